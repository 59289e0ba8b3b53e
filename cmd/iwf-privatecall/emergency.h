/* The emergencies of a private call's two ends. */
#ifndef IWF_PRIVATECALL_EMERGENCY_H
#define IWF_PRIVATECALL_EMERGENCY_H

#include "privatecall.h"

/* Takes the level from the call's request. */
void emergency_start(struct call *call);

/* Raises or lowers the sender's, and answers when the other end has it. */
void emergency_request(struct call *call, const struct event *request);

void emergency_response(struct call *call, const struct event *response);

/* Tells each end what it does not know yet. Safe at any time. */
void emergency_converge(struct call *call);

/* The call is over: a request that still waits gets this result. */
void emergency_abandon(struct call *call, enum result result);

void emergency_free(struct call *call);

#endif
