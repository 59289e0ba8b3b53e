/* The list of participants, for those who subscribe to it (TS 24.379 10.1.3). */
#ifndef IWF_GROUPCALL_CONFERENCE_H
#define IWF_GROUPCALL_CONFERENCE_H

#include "call.h"

/* Answers a conference.request. `call` is the one that it names, or NULL. */
void conference_request(struct stage *stage, struct call *call, const struct event *request);

/* The participants have changed. */
void conference_notify(const struct call *call);

/* These tell the subscriber that there will be no more. */
void conference_unsubscribe(struct call *call, struct party user);
void conference_end(struct call *call);

void conference_free(struct call *call);

#endif
