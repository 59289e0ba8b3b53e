/* Requests that a stage has sent, and whose answers it waits for. */
#ifndef IWF_STAGE_PENDING_H
#define IWF_STAGE_PENDING_H

#include "base/queue.h"
#include "stage/stage.h"

/* `response` is NULL for a time-out or a lost link. The request is no longer pending by then. */
typedef void answer_fn(void *owner, enum result result, const struct event *request,
		       const struct event *response);

/* Zero it, and set `stage`. */
struct pending_set {
	struct stage *stage;
	struct queue requests; /* oldest first */
};

/* Sends the request and frees it. With no `answered`, the answer is awaited but changes nothing. */
void pending_send(struct pending_set *set, struct event *request, answer_fn *answered, void *owner);

/* Gives the response to the oldest request that it fits, or reports that it fits none. */
void pending_take_response(struct pending_set *set, const struct event *response);

/* Fails what was sent to the side, or the system, that a link.down names. */
void pending_link_down(struct pending_set *set, const struct event *link_down);

/* The owner is going away: answers to its requests go to another, or with NULL to nobody. */
void pending_hand_over(struct pending_set *set, const void *owner, answer_fn *answered, void *heir);

/* Sends a request on, and gives `original` the answer to it. */
void pending_relay(struct pending_set *set, struct event *request, const struct event *original);

/* As above, and then calls `answered`. */
void pending_relay_then(struct pending_set *set, struct event *request,
			const struct event *original, answer_fn *answered, void *owner);

void pending_free_all(struct pending_set *set);

#endif
