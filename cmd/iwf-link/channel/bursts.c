/*
 * A channel carries one talker at a time. A burst that finds it busy waits whole, and an emergency
 * goes first. In dual floor the overriding talker takes the channel, and the first is not heard
 * meanwhile; but a radio that is transmitting here cannot be talked over, and is waited for.
 */
#include "channel/bursts.h"

#include "event/check.h"
#include "event/party.h"
#include "io/report_once.h"

struct burst {
	struct bursts *bursts;
	struct event *last; /* its last frame, which has its call, talkgroup and talker */
	struct queue frames;
	bool has_ended;
	struct timer silence;
};

static bool is_dual(const struct event *event)
{
	return event_bool(event, "dual", false);
}

static const char *talkgroup_of(const struct event *event)
{
	return or_else(event_str(event, "lmr_group"), "");
}

static bool is_in_call(const struct burst *burst, const struct event *event)
{
	return !burst->has_ended && streq(event_call_key(burst->last), event_call_key(event));
}

static bool is_on_talkgroup(const struct burst *burst, const struct event *event)
{
	return is_in_call(burst, event) && streq(talkgroup_of(burst->last), talkgroup_of(event));
}

/* A talker may be unnamed at first, but is then not the other one of a dual floor. */
static bool is_same_talker(const struct event *a, const struct event *b)
{
	struct party one = event_party(a, ROLE_USER), other = event_party(b, ROLE_USER);

	if (party_known(one) && party_known(other))
		return party_same(one, other);
	return is_dual(a) == is_dual(b);
}

static void drop_frames(struct burst *burst)
{
	while (burst->frames.count)
		event_free(queue_pop(&burst->frames));
}

static void free_burst(struct burst *burst)
{
	queue_remove(&burst->bursts->all, burst);
	timer_stop(&burst->silence);
	drop_frames(burst);
	event_free(burst->last);
	free(burst);
}

/* The channel */

static struct burst *choose_next(const struct bursts *bursts)
{
	struct burst *burst, *best = NULL;

	for (size_t i = 0; (burst = queue_at(&bursts->all, i)); i++)
		if (!(is_dual(burst->last) && *bursts->radio_talks) &&
		    (!best || event_level(burst->last) > event_level(best->last)))
			best = burst;
	return best;
}

void bursts_resume(struct bursts *bursts)
{
	while (bursts->on_air || (bursts->on_air = choose_next(bursts))) {
		struct burst *burst = bursts->on_air;

		for (struct event *frame; (frame = queue_pop(&burst->frames)); event_free(frame))
			pacer_put(&bursts->pacer, frame);
		if (!burst->has_ended)
			return;

		struct event *end = event_new("media.burst", 0);

		pacer_put(&bursts->pacer, end);
		event_free(end);
		free_burst(burst);
		bursts->on_air = NULL;
	}
}

size_t bursts_waiting(const struct bursts *bursts)
{
	size_t count = bursts->pacer.waiting.count;

	for (size_t i = 0; i < bursts->all.count; i++)
		count += ((const struct burst *)queue_at(&bursts->all, i))->frames.count;
	return count;
}

/* Voice */

/* The silence counts from the last frame that was played, which may be long after it came. */
static void went_silent(void *owner)
{
	struct burst *burst = owner;
	const struct pacer *pacer = &burst->bursts->pacer;

	if (burst == burst->bursts->on_air && pacer->free_at + END_OF_VOICE > pacer->clock->now) {
		timer_start_at(&burst->silence, pacer->free_at + END_OF_VOICE);
		return;
	}
	burst->has_ended = true;
	bursts_resume(burst->bursts);
}

static void cut(struct bursts *bursts, const struct event *talker)
{
	struct burst *burst;

	pacer_cancel(&bursts->pacer, "media.frame", talker);
	for (size_t i = 0; (burst = queue_at(&bursts->all, i)); i++)
		if (streq(event_call_key(burst->last), event_call_key(talker)) &&
		    party_same(event_party(burst->last, ROLE_USER), event_party(talker, ROLE_USER)))
			drop_frames(burst);
}

/* Returns NULL if the frame's talker is overridden. */
static struct burst *burst_for(struct bursts *bursts, const struct event *frame)
{
	struct burst *burst;

	for (size_t i = 0; (burst = queue_at(&bursts->all, i)); i++) {
		if (!is_on_talkgroup(burst, frame))
			continue;
		if (is_same_talker(burst->last, frame))
			return burst;
		if (is_dual(burst->last) && !is_dual(frame))
			return NULL;
		if (is_dual(frame))
			cut(bursts, burst->last);
		burst->has_ended = true;
	}
	burst = xalloc(sizeof(*burst));
	burst->bursts = bursts;
	timer_init(&burst->silence, bursts->pacer.clock, went_silent, burst);
	queue_push(&bursts->all, burst);
	return burst;
}

static void take_frame(struct bursts *bursts, const struct event *event)
{
	const struct event *taken = dict_get(&bursts->announced, talkgroup_of(event));

	if (bursts_waiting(bursts) >= PACER_MAX_EVENTS) {
		report_once(
			"%s: dropping voice, since a minute of it waits for the link's one channel",
			bursts->system);
		return;
	}

	struct burst *burst = burst_for(bursts, event);

	if (!burst)
		return;

	struct event *frame = event_clone(event);
	const struct event *told = taken && is_same_talker(taken, frame) ? taken : burst->last;

	if (told) {
		event_copy_key(frame, told, "level");
		event_copy_key(frame, told, "lmr_priority");
	}
	event_free(burst->last);
	burst->last = event_clone(frame);
	queue_push(&burst->frames, frame);
	timer_start(&burst->silence, END_OF_VOICE);
}

/* Floor control */

static void end_bursts(struct bursts *bursts, const struct event *end)
{
	struct burst *burst;

	for (size_t i = 0; (burst = queue_at(&bursts->all, i)); i++)
		if (event_is(end, "media.burst")
			    ? is_in_call(burst, end) &&
				      party_may_be_same(event_party(burst->last, ROLE_USER),
							event_party(end, ROLE_USER)) &&
				      (event_has(end, "user") || !is_dual(burst->last))
			    : is_on_talkgroup(burst, end) &&
				      (!is_dual(end) || is_dual(burst->last)))
			burst->has_ended = true;
}

void bursts_follow(struct bursts *bursts, const struct event *event)
{
	bool is_ours = event_side(event, "dst") == SIDE_LMR;
	bool is_idle =
		is_ours && (event_is(event, "floor.idle") || event_is(event, "call.release"));
	bool is_taken = is_ours && event_is(event, "floor.taken");

	if (is_idle || is_taken)
		event_free(dict_remove(&bursts->announced, talkgroup_of(event)));
	if (is_taken)
		dict_put(&bursts->announced, talkgroup_of(event), event_clone(event));
	else if (is_ours && event_is(event, "media.frame"))
		take_frame(bursts, event);
	else if (is_idle || event_is(event, "media.burst"))
		end_bursts(bursts, event);
	else if (event_is(event, "media.cut"))
		cut(bursts, event);
	bursts_resume(bursts);
}

/* Lifetime */

void bursts_init(struct bursts *bursts, const char *system, const bool *radio_talks,
		 struct clock *clock, usec_t (*send)(void *, const struct event *), void *owner)
{
	*bursts = (struct bursts){ .system = system, .radio_talks = radio_talks };
	pacer_init(&bursts->pacer, clock, send, owner);
}

static void free_event(void *event)
{
	event_free(event);
}

void bursts_free(struct bursts *bursts)
{
	while (bursts->all.count)
		free_burst(queue_at(&bursts->all, 0));
	bursts->on_air = NULL;
	dict_clear(&bursts->announced, free_event);
	pacer_free(&bursts->pacer);
}
