/* What the parts of iwf-privatecall share. */
#ifndef IWF_PRIVATECALL_H
#define IWF_PRIVATECALL_H

#include "stage/pending.h"

struct privatecall {
	struct stage stage;
	struct dict calls; /* by the radio: it can be in one at a time */
	struct pending_set pending;
	uint64_t calls_started;
	bool mcptt_down;
};

/* The radio, or the MCPTT user, of a request between one of each. */
static inline struct party end_of(const struct event *request, enum side side)
{
	return event_party(request, event_side(request, "src") == side ? ROLE_USER : ROLE_TARGET);
}

/* negotiation.c */

/* Whether the request is from one side to somebody on the other, and both have their names. */
enum result check_parties(const struct site *site, const struct event *request);

/* The event for the other side: the same type and parties, and nothing else yet. */
struct event *forwarded(const struct stage *stage, const struct event *event);

/* Returns the request to send on; or NULL, after answering with what would be acceptable. */
struct event *negotiate(struct stage *stage, const struct event *request);

/* call.c */

void call_request(struct privatecall *privatecall, const struct event *request);
void call_ringing(struct privatecall *privatecall, const struct event *ringing);
void call_response(struct privatecall *privatecall, const struct event *response);
void call_release(struct privatecall *privatecall, const struct event *release);

/* Gives floor control and voice without a group the `session` and `target` of their call. */
void call_label(struct privatecall *privatecall, struct event *event);

/* For a link.down or a shutdown; with NULL, frees them all without a word. */
void calls_end(struct privatecall *privatecall, const struct event *cause);

#endif
