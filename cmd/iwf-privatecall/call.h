/* The private calls in progress, and the events that drive them. */
#ifndef IWF_PRIVATECALL_CALL_H
#define IWF_PRIVATECALL_CALL_H

#include "privatecall.h"

/* The call whose ends the event names, in either order or only one of them. None has a group. */
struct call *call_find(const struct privatecall *privatecall, const struct event *event);

void call_request(struct privatecall *privatecall, const struct event *request);
void call_ringing(struct privatecall *privatecall, const struct event *ringing);
void call_response(struct privatecall *privatecall, const struct event *response);
void call_release(struct privatecall *privatecall, const struct event *release);

/* Takes floor control and voice before it is written, and may withhold it until the answer. */
void call_carry(struct privatecall *privatecall, struct event *event);

/* Counts as activity, which puts off the hang timer. */
void call_touch(struct call *call);

/* Whether the link that the request would leave by is down. */
bool calls_cannot_reach(const struct privatecall *privatecall, const struct event *request);

void calls_link_changed(struct privatecall *privatecall, const struct event *link);
void calls_review(struct privatecall *privatecall);
void calls_shut_down(struct privatecall *privatecall);
void calls_free(struct privatecall *privatecall);

#endif
