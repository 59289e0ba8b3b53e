/*
 * Who has the floor, and whether the voice agrees. The floor is idle, has one holder, or with dual
 * floor control has two. A talk burst is judged once, when no copy of it can still be passed on.
 */
#include "check_floor.h"

#include "names.h"

#define FRAME_LENGTH MILLISECONDS(20)
#define T1 SECONDS(4) /* a holder who has been silent this long may have lost the floor unseen */
#define GRACE MILLISECONDS(500) /* voice under way when the floor changes hands */
#define AUDIBLE MILLISECONDS(100)

struct voice {
	const char *user;
	char *place;
	usec_t began, ended, length;
	bool is_incoming, was_dropped, had_no_listener;
	bool needs_floor;
	struct dict listeners; /* to whom it has begun to be passed on */
	usec_t permitted;      /* the part of it in which its talker had the floor */
};

static bool has_floor(const struct floor_check *floor, const char *user)
{
	return (floor->holder.place && may_be(floor->holder.user, user)) ||
	       (floor->second_holder && floor->second_holder == user);
}

/* Credits the voices with the time since the last change of holder. */
static void credit_voices(struct floor_check *floor, usec_t now)
{
	for (size_t i = 0; i < floor->voices.count; i++) {
		struct voice *voice = queue_at(&floor->voices, i);
		usec_t overlap = MIN(now, voice->ended) - MAX(floor->credited_until, voice->began);

		if (overlap > 0 && has_floor(floor, voice->user))
			voice->permitted += overlap;
	}
	floor->credited_until = MAX(floor->credited_until, now);
}

static void free_floor(struct results *results, struct floor_check *floor, usec_t now)
{
	struct floor_holder *holder = &floor->holder;

	credit_voices(floor, now);
	if (holder->place)
		results_add_span(results, (struct span){ floor->key, floor->call->group,
							 holder->user, holder->since, now, false });
	free(holder->place);
	*holder = (struct floor_holder){ 0 };
	floor->second_holder = NULL;
	floor->holder_was_granted = false;
}

static void give_floor(struct results *results, struct floor_check *floor, const struct step *step)
{
	credit_voices(floor, step->time);
	if (event_bool(step->event, "dual", false) && floor->holder.place) {
		floor->second_holder =
			step->user == floor->holder.user ? floor->second_holder : step->user;
	} else if (floor->holder.place && may_be(floor->holder.user, step->user)) {
		floor->holder.user = or_else(floor->holder.user, step->user);
		floor->holder.released &= !step_is(step, "floor.granted");
	} else {
		free_floor(results, floor, step->time);
		floor->holder = (struct floor_holder){ step->time, xstrdup(step->place),
						       .user = step->user };
		floor->holder_last_heard = step->time;
	}
}

static void take_grant(struct results *results, struct floor_check *floor, const struct step *step)
{
	const struct floor_holder *holder = &floor->holder;

	if (floor->holder_was_granted && !holder->released && !may_be(holder->user, step->user) &&
	    !event_bool(step->event, "dual", false) &&
	    step->time - floor->holder_last_heard < T1 - GRACE)
		results_add_finding(results, RULE_TWO_TALKERS, step->time, step->place,
				    holder->place, "%s is granted the floor while %s still has it",
				    name_of(step->user), name_of(holder->user));
	give_floor(results, floor, step);
	floor->holder_was_granted = true;
}

/* Voice */

static bool was_listening(const struct floor_check *floor, const struct step *step, usec_t time,
			  bool has_joined)
{
	const struct leg *leg = dict_get(&floor->call->legs, step->target);

	if (!step->target)
		return true;
	return !leg ||
	       (has_joined ? leg->joined && leg->since <= time : leg->since <= time + AUDIBLE);
}

static void compare_with_source(struct results *results, const struct floor_check *floor,
				const struct step *step, const struct voice *out)
{
	const char *listener = or_else(step->target, or_else(event_str(step->event, "dst_node"),
							     side_names[step->side == SIDE_LMR]));
	struct voice *in = NULL;

	for (size_t i = 0; i < floor->voices.count; i++) {
		struct voice *voice = queue_at(&floor->voices, i);

		if (voice->is_incoming && !voice->had_no_listener &&
		    may_be(voice->user, out->user) &&
		    out->began <= voice->ended + (voice->was_dropped ? AUDIBLE : LONGEST_DELAY))
			in = voice;
	}
	if (!in || dict_get(&in->listeners, listener) ||
	    !was_listening(floor, step, in->began, false))
		return;
	dict_put(&in->listeners, listener, in);

	usec_t late = out->began - in->began;
	usec_t missing = in->was_dropped ? in->length : MIN(late, in->length - out->length);

	if (missing >= AUDIBLE && out->ended >= in->ended - AUDIBLE)
		results_add_finding(results, RULE_CLIPPED, out->began, out->place, in->place,
				    "the first %" PRId64 " ms of %s's speech do not reach %s",
				    missing / 1000, name_of(out->user),
				    step->target ? name_of(step->target) : "the listeners");
	else if (missing < AUDIBLE && was_listening(floor, step, in->began, true))
		results_add_sample(results, MEASURE_DELAY, late);
}

static void take_voice(struct results *results, struct floor_check *floor, const struct step *step)
{
	struct voice *voice = xalloc(sizeof(*voice));
	const char *codec = event_str(step->event, "codec");
	bool is_outgoing =
		step->target || step->is_repeat || event_side(step->event, "src") == SIDE_IWF;

	credit_voices(floor, step->time);
	*voice = (struct voice){
		.user = step->user,
		.place = xstrdup(step->place),
		.began = step->time,
		.ended = step->ended,
		.length = step->frames * (streq(codec, "acelp") ? MILLISECONDS(30) : FRAME_LENGTH),
		.is_incoming = !is_outgoing,
		.was_dropped = event_has(step->event, "dropped"),
		/* Radios just transmit, and a duplex call has no floor. */
		.needs_floor = step->side == SIDE_MCPTT && floor->is_known,
	};
	voice->had_no_listener = streq(event_str(step->event, "dropped"), "no_listener");
	if (is_outgoing && floor->call->group)
		compare_with_source(results, floor, step, voice);
	if (has_floor(floor, step->user))
		floor->holder_last_heard = MAX(floor->holder_last_heard, step->ended);
	if ((!voice->was_dropped || voice->had_no_listener) && step->frames)
		results_add_span(results, (struct span){ floor->key, floor->call->group, step->user,
							 step->time, step->ended, true });
	queue_push(&floor->voices, voice);
}

static void judge_voice(struct results *results, const struct voice *voice)
{
	usec_t forbidden = voice->ended - voice->began - voice->permitted;

	if (voice->needs_floor && forbidden > (voice->permitted ? GRACE : AUDIBLE))
		results_add_finding(results, RULE_VOICE_WITHOUT_FLOOR, voice->began, voice->place,
				    NULL, "%" PRId64 " ms of voice from %s %s without the floor",
				    forbidden / 1000, name_of(voice->user),
				    voice->is_incoming ? "are sent" : "are passed on");
}

void check_floor_by(struct results *results, struct floor_check *floor, usec_t now, bool is_end)
{
	if (floor->voices.count)
		credit_voices(floor, now);
	for (size_t i = floor->voices.count; i-- > 0;) {
		struct voice *voice = queue_at(&floor->voices, i);

		if (!is_end && voice->ended + LONGEST_DELAY > now)
			continue;
		judge_voice(results, voice);
		queue_remove(&floor->voices, voice);
		dict_clear(&voice->listeners, NULL);
		free(voice->place);
		free(voice);
	}
	if (is_end)
		free_floor(results, floor, now);
}

void check_floor(struct results *results, struct floor_check *floor, const struct step *step)
{
	const struct event *event = step->event;
	bool is_holder = floor->holder.place && may_be(floor->holder.user, step->user);

	/* Among radios alone, no Floor Idle follows a release. */
	bool frees_floor = (step_is(step, "floor.idle") && !event_bool(event, "dual", false)) ||
			   (step_is(step, "floor.release") && is_holder && !floor->is_known &&
			    step->side == SIDE_LMR);

	if (step->is_voice) {
		take_voice(results, floor, step);
		return;
	}
	if (starts_with(event_type(event), "floor.") && step->side == SIDE_MCPTT)
		floor->is_known = true;

	if (step_is(step, "floor.granted") || event_bool(event, "floor_granted", false))
		take_grant(results, floor, step);
	else if (step_is(step, "floor.taken"))
		give_floor(results, floor, step);
	else if (frees_floor)
		free_floor(results, floor, step->time);
	else if (step_is(step, "floor.release") || step_is(step, "floor.revoke"))
		floor->holder.released |= is_holder;
	else if (step_is(step, "call.release") || step_is(step, "private.release"))
		floor->holder.released |= may_be(floor->holder.user, step_member(step));
}
