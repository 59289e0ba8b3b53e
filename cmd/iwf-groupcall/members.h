/* What follows when somebody comes onto a group or leaves it: late entry, alerts, regroups. */
#ifndef IWF_GROUPCALL_MEMBERS_H
#define IWF_GROUPCALL_MEMBERS_H

#include "group.h"

/* Takes an affiliation.state. */
void members_change(struct groupcall *groupcall, const struct event *news);

/* A user is on a temporary group for as long as it is on one of the constituents. */
void members_follow(struct group *temporary, struct party user, enum side side);

/* A radio that was away is told for itself of what stands (TS 24.379 12.1.3.4). */
void members_catch_up(struct group *group, struct party user);

#endif
