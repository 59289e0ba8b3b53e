/* Which part the IWF plays in a group. */
#ifndef IWF_GROUPCALL_ROLE_H
#define IWF_GROUPCALL_ROLE_H

#include "call.h"

/* The role of the running call, or else the one that the site file gives. */
const struct role_ops *group_role(const struct group *group);

#endif
