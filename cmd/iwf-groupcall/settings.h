/*
 * How a group behaves, and whom it admits. That is what the site file says now, except for a made
 * group: a temporary one takes after its constituents, and a created one has its own members.
 */
#ifndef IWF_GROUPCALL_SETTINGS_H
#define IWF_GROUPCALL_SETTINGS_H

#include "group.h"

struct group_config group_config(const struct group *group);
enum home group_home(const struct group *group);

/* What the user may do on the group. Nothing, if it has a list of members without the user. */
struct member_config group_rights(const struct group *group, struct party user);
bool group_admits(const struct group *group, struct party user);

/* TR 23.782, late entry: a standing affiliation says no more than none about who is there. */
bool affiliation_is_signalled(const struct group *group);

/* Under whose name a radio is known to the MCPTT server that has the group. */
struct party group_leg_party(const struct group *group, struct party radio);

#endif
