/* The IWF as a participant: in groups that an MCPTT server controls, and in linked groups. */
#ifndef IWF_GROUPCALL_PARTICIPATING_H
#define IWF_GROUPCALL_PARTICIPATING_H

#include "call.h"

extern const struct role_ops participating;

/* If it is a chat group of the MCPTT system, joins it for everyone who should be in it. */
void participating_join_chat(struct group *group);

/* Under whose name the radio is in the MCPTT call. */
struct party participating_leg_party(const struct group *group, struct party radio);

#endif
