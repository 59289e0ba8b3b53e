/*
 * Events leave in the order in which they came. A frame waits until the one before it has played;
 * anything else waits only for what is ahead of it. The timer runs whenever something waits.
 */
#include "rtp/pacer.h"

#include "io/report_once.h"

#define PAUSE MILLISECONDS(200)

static bool must_wait(const struct pacer *pacer, const struct event *event)
{
	return event_is(event, "media.frame") && pacer->free_at > pacer->clock->now;
}

static void send_now(struct pacer *pacer, const struct event *event)
{
	usec_t duration = pacer->send(pacer->owner, event);

	if (duration)
		pacer->free_at = pacer->clock->now + duration;
}

/* A timer fires at the time it was set for, so that being late once does not slow the rate. */
static void send_what_is_due(void *owner)
{
	struct pacer *pacer = owner;

	while (pacer->waiting.count && !must_wait(pacer, queue_at(&pacer->waiting, 0))) {
		struct event *event = queue_pop(&pacer->waiting);

		send_now(pacer, event);
		event_free(event);
	}
	if (pacer->waiting.count)
		timer_start_at(&pacer->timer, pacer->free_at);
}

void pacer_put(struct pacer *pacer, const struct event *event)
{
	if (!pacer->waiting.count && !must_wait(pacer, event)) {
		send_now(pacer, event);
	} else if (pacer->waiting.count >= PACER_MAX_EVENTS && event_is(event, "media.frame")) {
		report_once("dropping voice that comes more than %d frames ahead of its time",
			    PACER_MAX_EVENTS);
	} else {
		queue_push(&pacer->waiting, event_clone(event));
		if (!timer_running(&pacer->timer))
			timer_start_at(&pacer->timer, pacer->free_at);
	}
}

void pacer_cancel(struct pacer *pacer, const char *type)
{
	for (size_t left = pacer->waiting.count; left > 0; left--) {
		struct event *event = queue_pop(&pacer->waiting);

		if (event_is(event, type))
			event_free(event);
		else
			queue_push(&pacer->waiting, event);
	}
}

bool pacer_had_paused(const struct pacer *pacer)
{
	return pacer->clock->now - pacer->free_at > PAUSE;
}

void pacer_init(struct pacer *pacer, struct clock *clock,
		usec_t (*send)(void *, const struct event *), void *owner)
{
	*pacer = (struct pacer){ .clock = clock, .send = send, .owner = owner };
	timer_init(&pacer->timer, clock, send_what_is_due, pacer);
}

void pacer_free(struct pacer *pacer)
{
	timer_stop(&pacer->timer);
	while (pacer->waiting.count)
		event_free(queue_pop(&pacer->waiting));
}
