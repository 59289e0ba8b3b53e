/* The stage: follows the calls that iwf-groupcall announces, and hands each event to its call. */
#include "filter.h"

#include "burst.h"
#include "lifetime.h"
#include "refusal.h"

static bool open_option;

const struct cli_option filter_options[] = {
	{ "open", 0, NULL, "treat every group as in a call, for use on its own",
	  .flag = &open_option },
	STAGE_OPTIONS,
	{ 0 },
};

static struct party leg_party(const struct event *event, enum side side)
{
	return event_party(event, side == SIDE_LMR ? ROLE_GROUP : ROLE_USER);
}

/* With --open, both sides are always there, and an MCPTT user joins by being heard of. */
static struct call *open_call(struct floor *floor, const struct event *event)
{
	struct call *call = dict_get(&floor->calls, event_call_key(event));
	struct party user = event_party(event, ROLE_USER);
	struct party anyone = { 0 };

	if (!call) {
		call = call_new(floor, event_call_key(event), event);
		leg_get(call, SIDE_LMR, call->group)->joined = true;
		leg_get(call, SIDE_MCPTT,
			call->arbiter_side == SIDE_MCPTT ? site_self(floor->stage.site) : anyone)
			->joined = true;
	}
	if (call->arbiter_side != SIDE_MCPTT && event_side(event, "src") == SIDE_MCPTT &&
	    party_known(user)) {
		struct leg *stand_in = leg_find(call, SIDE_MCPTT, anyone);

		leg_get(call, SIDE_MCPTT, user)->joined = true;
		if (stand_in)
			leg_remove(call, stand_in, NULL);
	}
	return call;
}

static struct call *call_of(struct floor *floor, const struct event *event)
{
	return floor->open ? open_call(floor, event)
			   : dict_get(&floor->calls, event_call_key(event));
}

static void acknowledge(const struct stage *stage, const struct event *message)
{
	struct event *ack = stage_event(stage, "floor.ack", event_side(message, "src"),
					event_party(message, ROLE_GROUP));

	event_set_party(ack, ROLE_USER, event_party(message, ROLE_USER));
	event_set_party(ack, ROLE_TARGET, event_party(message, ROLE_TARGET));
	event_copy_key(ack, message, "leg");
	event_set_str(ack, "acked", event_type(message));
	stage_send(ack);
}

static enum result check_sender(const struct call *call, const struct event *event)
{
	enum side side = event_side(event, "src");
	struct talker sender = talker_from_event(call, event, side);

	if (side == call->arbiter_side)
		return RESULT_OK;
	if (!sender.user.uri && event_unmapped(event, ROLE_USER))
		return RESULT_UNKNOWN_USER;

	/* An LMR system that names one of MCPTT's users as talker repeats what we told it. */
	if (side == SIDE_LMR &&
	    (event_is(event, "floor.taken") || event_is(event, "floor.granted")) &&
	    site_side_of(call->stage->site, sender.user) == SIDE_MCPTT)
		return RESULT_NOT_PARTICIPANT;
	return call_includes(call, &sender) ? RESULT_OK : RESULT_NOT_PARTICIPANT;
}

static void take_message(void *state, const struct event *event)
{
	struct floor *floor = state;
	struct call *call = call_of(floor, event);
	enum result result =
		call ? check_sender(call, event) : site_admit(floor->stage.site, event);

	if (!call || result != RESULT_OK) {
		call_refuse(&floor->stage, event, result == RESULT_OK ? RESULT_NO_CALL : result);
		return;
	}
	if (event_bool(event, "ack_required", false))
		acknowledge(&floor->stage, event);
	call->ops->event(call, event);
}

static void take_frame(void *state, struct event *frame)
{
	struct floor *floor = state;

	if (event_has(frame, "dropped"))
		return;
	stage_withhold(&floor->stage);
	take_message(floor, frame);
}

static void take_call_state(void *state, const struct event *news)
{
	struct floor *floor = state;
	struct call *call = dict_get(&floor->calls, event_call_key(news));
	const char *change = event_str(news, "state");
	enum side side = event_side(news, "side");

	if (call && (streq(change, "ended") || streq(change, "started")))
		call_free(call, "call_ended");
	if (streq(change, "started"))
		call_new(floor, event_call_key(news), news);
	if (streq(change, "ended") || streq(change, "started"))
		return;
	if (call && streq(change, "changed")) {
		call_set_level(call, news);
		return;
	}
	if (!call || (side != SIDE_MCPTT && side != SIDE_LMR)) {
		stage_unexpected(&floor->stage, call ? "in a call" : "no call");
		return;
	}

	struct leg *leg = leg_get(call, side, leg_party(news, side));

	if (streq(change, "left")) {
		leg_remove(call, leg, event_str(news, "reason"));
	} else if (streq(change, "joined")) {
		/* An MCPTT user who joins anew has lost track; a talkgroup has not. */
		leg->told = side == SIDE_LMR ? leg->told : 0;
		leg->joined = true;
		voices_replay(call);
		call->ops->joined(call, leg, news);
		voices_deliver(call);
	}
}

static void tell_returner(struct call *call, const struct event *event)
{
	enum side side = event_side(event, "src");
	struct party party = leg_party(event, side);
	struct leg *leg = leg_find(call, side, party_known(party) ? party : call->group);

	if (leg && leg->joined)
		call_tell(call, leg, false);
}

/* TS 23.283 10.3.5.10 */
static void take_coverage_return(void *state, const struct event *event)
{
	struct floor *floor = state;
	struct call *call = dict_get(&floor->calls, event_call_key(event));

	if (call)
		tell_returner(call, event);
	else if (!party_known(event_party(event, ROLE_GROUP)) &&
		 event_side(event, "src") == SIDE_MCPTT)
		dict_foreach (call, &floor->calls)
			tell_returner(call, event);
}

static size_t count_held(const void *state)
{
	const struct floor *floor = state;

	return floor->calls.count;
}

static const struct stage_handler handlers[] = {
	{ "media.frame", FROM_SIDES, NEEDS_CALL, .before = take_frame },
	{ "floor.request", FROM_SIDES, NEEDS_CALL, .after = take_message },
	{ "floor.release", FROM_SIDES, NEEDS_CALL, .after = take_message },
	{ "floor.position", FROM_SIDES, NEEDS_CALL, .after = take_message },
	{ "floor.granted", FROM_SIDES, NEEDS_CALL, .after = take_message },
	{ "floor.deny", FROM_SIDES, NEEDS_CALL, .after = take_message },
	{ "floor.queued", FROM_SIDES, NEEDS_CALL, .after = take_message },
	{ "floor.revoke", FROM_SIDES, NEEDS_CALL, .after = take_message },
	{ "floor.taken", FROM_SIDES, NEEDS_CALL, .after = take_message },
	{ "floor.idle", FROM_SIDES, NEEDS_CALL, .after = take_message },
	{ "call.state", FROM_STAGE, NEEDS_CALL, .after = take_call_state },
	{ "coverage.return", FROM_SIDES, .after = take_coverage_return },
	{ 0 },
};

int run_filter(struct invocation *invocation)
{
	static const struct stage_def def = { .handlers = handlers, .count_held = count_held };
	struct floor floor = { .open = open_option };
	struct call *call;

	stage_init(&floor.stage, invocation);

	int status = stage_run(&floor.stage, &def, &floor);

	dict_foreach (call, &floor.calls)
		call_free(call, NULL);
	stage_free(&floor.stage);
	return status;
}
