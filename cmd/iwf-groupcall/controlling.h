/* The IWF as controlling function, for the groups that are homed in the LMR system. */
#ifndef IWF_GROUPCALL_CONTROLLING_H
#define IWF_GROUPCALL_CONTROLLING_H

#include "call.h"

extern const struct role_ops controlling;

/* A call.request that names a session. Returns what to refuse it with, if anything. */
enum result controlling_rejoin(struct groupcall *groupcall, const struct event *request);

#endif
