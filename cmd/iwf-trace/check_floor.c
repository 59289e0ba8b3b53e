/* Who has the floor, and whether the voice agrees. */
#include "check.h"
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

static bool has_floor(const struct group *group, const char *user)
{
	return (group->holder.place && may_be(group->holder.user, user)) ||
	       (group->second_holder && group->second_holder == user);
}

/* Credits the voices with the time since the last change of holder. */
static void credit_voices(struct group *group, usec_t now)
{
	for (size_t i = 0; i < group->voices.count; i++) {
		struct voice *voice = queue_at(&group->voices, i);
		usec_t overlap = MIN(now, voice->ended) - MAX(group->credited_until, voice->began);

		if (overlap > 0 && has_floor(group, voice->user))
			voice->permitted += overlap;
	}
	group->credited_until = MAX(group->credited_until, now);
}

static void free_floor(struct checker *checker, struct group *group, usec_t now)
{
	struct expectation *holder = &group->holder;

	credit_voices(group, now);
	if (holder->place)
		results_add_span(&checker->results,
				 (struct span){ group->key, group->name, holder->user,
						holder->since, now, false });
	free(holder->place);
	*holder = (struct expectation){ 0 };
	group->second_holder = NULL;
	group->holder_was_granted = false;
}

static void give_floor(struct checker *checker, struct group *group, const struct step *step)
{
	credit_voices(group, step->time);
	if (event_bool(step->event, "dual", false) && group->holder.place) {
		group->second_holder =
			step->user == group->holder.user ? group->second_holder : step->user;
	} else if (group->holder.place && may_be(group->holder.user, step->user)) {
		group->holder.user = or_else(group->holder.user, step->user);
		group->holder.released &= !step_is(step, "floor.granted");
	} else {
		free_floor(checker, group, step->time);
		group->holder = (struct expectation){ step->time, xstrdup(step->place),
						      .user = step->user };
		group->holder_last_heard = step->time;
	}
}

static void take_grant(struct checker *checker, struct group *group, const struct step *step)
{
	const struct expectation *holder = &group->holder;

	if (group->holder_was_granted && !holder->released && !may_be(holder->user, step->user) &&
	    !event_bool(step->event, "dual", false) &&
	    step->time - group->holder_last_heard < T1 - GRACE)
		results_add_finding(&checker->results, RULE_TWO_TALKERS, step->time, step->place,
				    holder->place, "%s is granted the floor while %s still has it",
				    name_of(step->user), name_of(holder->user));
	give_floor(checker, group, step);
	group->holder_was_granted = true;
}

/* Voice */

static bool was_listening(const struct group *group, const struct step *step, usec_t time,
			  bool has_joined)
{
	const struct expectation *leg = dict_get(&group->legs, step->target);

	if (!step->target)
		return true;
	return !leg ||
	       (has_joined ? leg->joined && leg->since <= time : leg->since <= time + AUDIBLE);
}

static void compare_with_source(struct checker *checker, const struct group *group,
				const struct step *step, const struct voice *out)
{
	const char *listener = or_else(step->target, or_else(event_str(step->event, "dst_node"),
							     side_names[step->side == SIDE_LMR]));
	struct voice *in = NULL;

	for (size_t i = 0; i < group->voices.count; i++) {
		struct voice *voice = queue_at(&group->voices, i);

		if (voice->is_incoming && !voice->had_no_listener &&
		    may_be(voice->user, out->user) &&
		    out->began <= voice->ended + (voice->was_dropped ? AUDIBLE : LONGEST_DELAY))
			in = voice;
	}
	if (!in || dict_get(&in->listeners, listener) ||
	    !was_listening(group, step, in->began, false))
		return;
	dict_put(&in->listeners, listener, in);

	usec_t late = out->began - in->began;
	usec_t missing = in->was_dropped ? in->length : MIN(late, in->length - out->length);

	if (missing >= AUDIBLE && out->ended >= in->ended - AUDIBLE)
		results_add_finding(
			&checker->results, RULE_CLIPPED, out->began, out->place, in->place,
			"the first %" PRId64 " ms of %s's speech do not reach %s", missing / 1000,
			name_of(out->user), step->target ? name_of(step->target) : "the listeners");
	else if (missing < AUDIBLE && was_listening(group, step, in->began, true))
		results_add_sample(&checker->results, MEASURE_DELAY, late);
}

static void take_voice(struct checker *checker, struct group *group, const struct step *step)
{
	struct voice *voice = xalloc(sizeof(*voice));
	const char *codec = event_str(step->event, "codec");
	bool is_outgoing =
		step->target || step->is_repeat || event_side(step->event, "src") == SIDE_IWF;

	credit_voices(group, step->time);
	*voice = (struct voice){
		.user = step->user,
		.place = xstrdup(step->place),
		.began = step->time,
		.ended = step->ended,
		.length = step->frames * (streq(codec, "acelp") ? MILLISECONDS(30) : FRAME_LENGTH),
		.is_incoming = !is_outgoing,
		.was_dropped = event_has(step->event, "dropped"),
		/* Radios just transmit, and a duplex call has no floor. */
		.needs_floor = step->side == SIDE_MCPTT && group->floor_is_known,
	};
	voice->had_no_listener = streq(event_str(step->event, "dropped"), "no_listener");
	if (is_outgoing && group->name)
		compare_with_source(checker, group, step, voice);
	if (has_floor(group, step->user))
		group->holder_last_heard = MAX(group->holder_last_heard, step->ended);
	if ((!voice->was_dropped || voice->had_no_listener) && step->frames)
		results_add_span(&checker->results,
				 (struct span){ group->key, group->name, step->user, step->time,
						step->ended, true });
	queue_push(&group->voices, voice);
}

static void judge_voice(struct checker *checker, const struct voice *voice)
{
	usec_t forbidden = voice->ended - voice->began - voice->permitted;

	if (voice->needs_floor && forbidden > (voice->permitted ? GRACE : AUDIBLE))
		results_add_finding(&checker->results, RULE_VOICE_WITHOUT_FLOOR, voice->began,
				    voice->place, NULL,
				    "%" PRId64 " ms of voice from %s %s without the floor",
				    forbidden / 1000, name_of(voice->user),
				    voice->is_incoming ? "are sent" : "are passed on");
}

void check_floor_by(struct checker *checker, struct group *group, usec_t now, bool is_end)
{
	if (group->voices.count)
		credit_voices(group, now);
	for (size_t i = group->voices.count; i-- > 0;) {
		struct voice *voice = queue_at(&group->voices, i);

		if (!is_end && voice->ended + LONGEST_DELAY > now)
			continue;
		judge_voice(checker, voice);
		queue_remove(&group->voices, voice);
		dict_clear(&voice->listeners, NULL);
		free(voice->place);
		free(voice);
	}
	if (is_end)
		free_floor(checker, group, now);
}

void check_floor(struct checker *checker, struct group *group, const struct step *step)
{
	const struct event *event = step->event;
	bool is_holder = group->holder.place && may_be(group->holder.user, step->user);

	/* Among radios alone, no Floor Idle follows a release. */
	bool frees_floor = (step_is(step, "floor.idle") && !event_bool(event, "dual", false)) ||
			   (step_is(step, "floor.release") && is_holder && !group->floor_is_known &&
			    step->side == SIDE_LMR);

	if (step->is_voice) {
		take_voice(checker, group, step);
		return;
	}
	if (starts_with(event_type(event), "floor.") && step->side == SIDE_MCPTT)
		checker->has_floor_control = group->floor_is_known = true;

	if (step_is(step, "floor.granted") || event_bool(event, "floor_granted", false))
		take_grant(checker, group, step);
	else if (step_is(step, "floor.taken"))
		give_floor(checker, group, step);
	else if (frees_floor)
		free_floor(checker, group, step->time);
	else if (step_is(step, "floor.release") || step_is(step, "floor.revoke"))
		group->holder.released |= is_holder;
	else if (step_is(step, "call.release") || step_is(step, "private.release"))
		group->holder.released |= may_be(group->holder.user, step_member(step));
}
