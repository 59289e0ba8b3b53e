/*
 * Events leave in the order in which they came. A frame waits until the one before it has played;
 * anything else waits only for what is ahead of it. The timer runs whenever something waits.
 */
#include "rtp/pacer.h"

#include "event/codec.h"
#include "event/party.h"
#include "io/report_once.h"

#define PAUSE MILLISECONDS(200)
#define PAUSE_TYPE "pacer.pause" /* holds up what is behind it until its `t` */

static usec_t due_time(const struct pacer *pacer, const struct event *event)
{
	if (event_is(event, "media.frame"))
		return pacer->free_at;
	return event_is(event, PAUSE_TYPE) ? event_time(event, "t", 0) : 0;
}

static bool must_wait(const struct pacer *pacer, const struct event *event)
{
	return due_time(pacer, event) > pacer->clock->now;
}

static void set_timer(struct pacer *pacer)
{
	if (pacer->waiting.count)
		timer_start_at(&pacer->timer, due_time(pacer, queue_at(&pacer->waiting, 0)));
	else
		timer_stop(&pacer->timer);
}

static void send_now(struct pacer *pacer, const struct event *event)
{
	usec_t duration = event_is(event, PAUSE_TYPE) ? 0 : pacer->send(pacer->owner, event);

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
	set_timer(pacer);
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
			set_timer(pacer);
	}
}

void pacer_follow(struct pacer *pacer, const struct pacer *other)
{
	usec_t free_at = other->free_at, last = other->clock->now;
	const struct event *event;
	struct frame frame;
	struct diag ignored;

	if (!other->waiting.count)
		return;
	for (size_t i = 0; (event = queue_at(&other->waiting, i)); i++) {
		bool is_frame = event_is(event, "media.frame");

		last = MAX(last, is_frame ? free_at : due_time(other, event));
		if (is_frame && frame_from_event(&frame, event, &ignored) == 0)
			free_at = last + frame_duration(&frame);
	}

	struct event *pause = event_new(PAUSE_TYPE, last + 1);

	pacer_put(pacer, pause);
	event_free(pause);
}

size_t pacer_count(const struct pacer *pacer, const char *type)
{
	size_t count = 0;

	for (size_t i = 0; i < pacer->waiting.count; i++)
		count += event_is(queue_at(&pacer->waiting, i), type);
	return count;
}

size_t pacer_cancel(struct pacer *pacer, const char *type, const struct event *like)
{
	size_t before = pacer->waiting.count;

	for (size_t left = before; left > 0; left--) {
		struct event *event = queue_pop(&pacer->waiting);

		if (event_is(event, type) &&
		    (!like ||
		     (streq(event_call_key(event), event_call_key(like)) &&
		      party_same(event_party(event, ROLE_USER), event_party(like, ROLE_USER)))))
			event_free(event);
		else
			queue_push(&pacer->waiting, event);
	}
	set_timer(pacer);
	return before - pacer->waiting.count;
}

void pacer_hurry(struct pacer *pacer)
{
	pacer_cancel(pacer, PAUSE_TYPE, NULL);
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
