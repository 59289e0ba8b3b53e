/* The pipeline of stages, as a child: what the gateway receives goes in, what it sends comes out.
 */
#ifndef IWF_LINK_HUB_STAGES_H
#define IWF_LINK_HUB_STAGES_H

#include "link.h"

/* With no `command`, runs the six stages. `record` may be NULL. Ends the program on a fault. */
void stages_start(struct link *link, char *const *command, const char *record);

/* Waits for the child, and raises the gateway's exit status to its. */
void stages_finish(struct link *link);

/* Stamps the event with the time, queues it for the stages, and frees it. */
void stages_put(struct link *link, struct event *event);

/* At the end of each turn of the loop. */
void stages_flush(struct link *link);

/* Whether all that was put in has come out again. */
bool stages_are_settled(const struct link *link);

/* Whether so much is waiting to go in that those who can wait should. */
bool stages_are_busy(const struct link *link);

/* A request that awaits the stages' answer. Lives inside its owner; zeroed memory is an idle one.
 */
struct inquiry {
	struct link *link;
	char *ref;
	struct timer timeout;
	void (*answered)(void *owner, const struct event *response);
	void *owner;
};

/*
 * Puts the request in with a `ref`, which its answer repeats. `answered` gets that answer, or one
 * with the result "timeout", and any private.ringing before it. By then the inquiry is idle.
 */
void inquiry_start(struct inquiry *inquiry, struct link *link, struct event *request,
		   void (*answered)(void *, const struct event *), void *owner);
void inquiry_stop(struct inquiry *inquiry);

#endif
