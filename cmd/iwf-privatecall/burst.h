/* Floor control and voice in a private call, on their way to iwf-floor. */
#ifndef IWF_PRIVATECALL_BURST_H
#define IWF_PRIVATECALL_BURST_H

#include "privatecall.h"

void burst_start(struct call *call);

/* Before the answer: keeps a copy of the caller's press, voice or release. False for the rest. */
bool burst_hold(struct call *call, const struct event *event);

/* Writes what is held: as part of the call if that is answered, or else for iwf-floor to refuse. */
void burst_let_go(struct call *call);

/* Whether the press that went with the request is over, and nothing of it is held any more. */
bool burst_was_given_up(const struct call *call);

/* After the answer: gives the event the call's `session`, and its names for the two ends. */
void burst_label(struct call *call, struct event *event);

/* Until when voice from this side may be waiting for the answer or the floor. It may be past. */
usec_t burst_waits_until(const struct call *call, enum side side);

#endif
