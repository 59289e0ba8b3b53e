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

/* What is put next also waits for all that `other` holds now, unless pacer_hurry() is called. */
void pacer_follow(struct pacer *pacer, const struct pacer *other);
void pacer_hurry(struct pacer *pacer);

/* How many events of this type wait. */
size_t pacer_count(const struct pacer *pacer, const char *type);

/* Takes those out, and returns how many. With `like`, only those of its call and user. */
size_t pacer_cancel(struct pacer *pacer, const char *type, const struct event *like);

/* Whether the voice had stopped for a while, so that the frame being sent begins a talk spurt. */
bool pacer_had_paused(const struct pacer *pacer);

#endif
