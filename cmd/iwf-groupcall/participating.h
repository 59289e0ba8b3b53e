/* The IWF as a participant: in groups that an MCPTT server controls, and in linked groups. */
#ifndef IWF_GROUPCALL_PARTICIPATING_H
#define IWF_GROUPCALL_PARTICIPATING_H

#include "call.h"

extern const struct role_ops participating;

#endif
