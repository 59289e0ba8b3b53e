/* The private calls in progress, and the events that drive them. */
#ifndef IWF_PRIVATECALL_CALL_H
#define IWF_PRIVATECALL_CALL_H

#include "privatecall.h"

void call_request(struct privatecall *privatecall, const struct event *request);
void call_ringing(struct privatecall *privatecall, const struct event *ringing);
void call_response(struct privatecall *privatecall, const struct event *response);
void call_release(struct privatecall *privatecall, const struct event *release);

/* Gives floor control and voice without a group the `session` and `target` of their call. */
void call_label(struct privatecall *privatecall, struct event *event);

/* For a link.down or a shutdown; with NULL, frees them all without a word. */
void calls_end(struct privatecall *privatecall, const struct event *cause);

#endif
