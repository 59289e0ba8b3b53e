/* Events that no call can take. */
#ifndef IWF_FLOOR_REFUSAL_H
#define IWF_FLOOR_REFUSAL_H

#include "call.h"

/* For an event that no call can take: denies a request, drops a frame, and reports the rest. */
void call_refuse(struct stage *stage, const struct event *event, enum result why);

#endif
