/* Sends voice at its own steady rate however it arrives, and keeps other events in their place. */
#ifndef IWF_LINK_RTP_PACER_H
#define IWF_LINK_RTP_PACER_H

#include "base/queue.h"
#include "base/timer.h"
#include "event/event.h"

#define PACER_MAX_EVENTS 3000 /* a minute of speech */

struct pacer {
	struct clock *clock;
	struct queue waiting;
	usec_t free_at; /* when the last frame has played */
	struct timer timer;

	/* Returns how long the event takes to play: 0 unless it is a frame. Must not free the
	 * pacer. */
	usec_t (*send)(void *owner, const struct event *event);
	void *owner;
};

void pacer_init(struct pacer *pacer, struct clock *clock,
		usec_t (*send)(void *, const struct event *), void *owner);
void pacer_free(struct pacer *pacer);

void pacer_put(struct pacer *pacer, const struct event *event);

/* Takes out what is waiting of this type. */
void pacer_cancel(struct pacer *pacer, const char *type);

/* Whether the voice had stopped for a while, so that the frame being sent begins a talk spurt. */
bool pacer_had_paused(const struct pacer *pacer);

#endif
