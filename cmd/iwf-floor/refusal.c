/*
 * A radio just transmits, so no denied request tells it that its voice goes nowhere. It gets one
 * media.refused for each transmission instead, which ends with any floor message about it, or after
 * T1 of silence.
 */
#include "refusal.h"

#include "burst.h"
#include "talker.h"

struct refusal {
	struct floor *floor;
	char *key;
	struct timer silence;
};

static void forget(void *owner)
{
	struct refusal *refusal = owner;

	timer_stop(&refusal->silence);
	dict_remove(&refusal->floor->refusals, refusal->key);
	free(refusal->key);
	free(refusal);
}

void refusals_free(struct floor *floor)
{
	struct refusal *refusal;

	dict_foreach (refusal, &floor->refusals)
		forget(refusal);
}

static char *key_of(const struct event *event)
{
	return xasprintf("%s %s", leg_key(SIDE_LMR, event_party(event, ROLE_GROUP)),
			 party_key(event_party(event, ROLE_USER)));
}

void refusals_reset(struct floor *floor, const struct event *message)
{
	char *key = key_of(message);
	bool is_named = party_known(event_party(message, ROLE_USER));
	struct refusal *refusal;

	dict_foreach (refusal, &floor->refusals)
		if (is_named ? streq(refusal->key, key) : starts_with(refusal->key, key))
			forget(refusal);
	free(key);
}

static struct event *answer_to(const struct stage *stage, const struct event *event,
			       const char *type)
{
	struct event *answer =
		stage_event(stage, type, event_side(event, "src"), (struct party){ 0 });

	event_copy_parties(answer, event);
	return answer;
}

static void tell_radio(struct floor *floor, const struct event *frame, enum result why)
{
	char *key = key_of(frame);
	struct refusal *refusal = dict_get(&floor->refusals, key);

	if (!refusal) {
		struct event *refused = answer_to(&floor->stage, frame, "media.refused");

		event_set_str(refused, "reason", result_name(why));
		stage_send(refused);
		refusal = xalloc(sizeof(*refusal));
		*refusal = (struct refusal){ .floor = floor, .key = xstrdup(key) };
		timer_init(&refusal->silence, &floor->stage.clock, forget, refusal);
		dict_put(&floor->refusals, key, refusal);
	}
	timer_start(&refusal->silence, floor->stage.site->floor_timers.t1);
	free(key);
}

void refuse(struct floor *floor, const struct event *event, enum result why)
{
	struct stage *stage = &floor->stage;

	if (event_is(event, "media.frame")) {
		frame_drop(stage, event, result_name(why));

		/* A talkgroup that is not mapped is its own system's affair. */
		if (event_side(event, "src") == SIDE_LMR && why != RESULT_UNKNOWN_GROUP)
			tell_radio(floor, event, why);
		return;
	}
	if (event_is(event, "floor.request")) {
		struct event *deny = answer_to(stage, event, "floor.deny");

		event_set_int(deny, "cause", DENY_OTHER);
		event_set_str(deny, "result", result_name(why));
		stage_send(deny);
	}
	stage_unexpected(stage, result_name(why));
}
