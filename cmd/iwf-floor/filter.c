/* The stage: follows the calls that iwf-groupcall announces, and hands each event to its call. */
#include "filter.h"

#include "announce.h"
#include "lifetime.h"
#include "refusal.h"
#include "talker.h"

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
		call = call_new(floor, event);
		leg_get(call, SIDE_LMR, call->group)->joined = true;
		leg_get(call, SIDE_MCPTT,
			call->arbiter_side == SIDE_MCPTT ? site_self(floor->stage.site) : anyone)
			->joined = true;
	}
	if (event_side(event, "src") == SIDE_LMR && call->group.lmr &&
	    event_has(event, "lmr_group"))
		leg_add(call, SIDE_LMR, event_party(event, ROLE_GROUP))->joined = true;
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

/* An LMR system that names another system's user as talker repeats what we told it. */
static bool is_echo(const struct call *call, const struct event *event, struct party user)
{
	const struct leg *leg;

	if (!event_is(event, "floor.taken") && !event_is(event, "floor.granted"))
		return false;
	if (site_side_of(call->stage->site, user) == SIDE_MCPTT)
		return true;
	dict_foreach (leg, &call->legs[SIDE_LMR])
		if (lmr_same_system(leg->party.lmr, user.lmr))
			return !lmr_same_system(leg->party.lmr, event_str(event, "lmr_group"));
	return false;
}

static enum result check_sender(const struct call *call, const struct event *event)
{
	struct talker sender = { .side = event_side(event, "src"),
				 .user = event_party(event, ROLE_USER),
				 .group = event_party(event, ROLE_GROUP) };

	if (sender.side == call->arbiter_side)
		return RESULT_OK;
	if (!sender.user.uri && event_unmapped(event, ROLE_USER))
		return RESULT_UNKNOWN_USER;

	const struct leg *leg = leg_of(call, &sender);
	bool takes_part = sender.side == SIDE_LMR ? leg && !is_echo(call, event, sender.user)
						  : leg && leg->joined && party_known(sender.user);

	return takes_part ? RESULT_OK : RESULT_NOT_PARTICIPANT;
}

static void take_message(void *state, const struct event *event)
{
	struct floor *floor = state;
	struct call *call = call_of(floor, event);
	enum result result =
		call ? check_sender(call, event) : site_admit(floor->stage.site, event);

	if (event_side(event, "src") == SIDE_LMR && !event_is(event, "media.frame"))
		refusals_reset(floor, event);
	if (!call || result != RESULT_OK) {
		refuse(floor, event, result == RESULT_OK ? RESULT_NO_CALL : result);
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

static void rank_anew(struct call *call)
{
	if (call->ops->changed)
		call->ops->changed(call);
}

static void change_leg(struct call *call, const struct event *news, enum side side)
{
	const char *change = event_str(news, "state");
	struct party party = leg_party(news, side);

	if (streq(change, "left"))
		leg_remove(call, leg_get(call, side, party), event_str(news, "reason"));
	else if (streq(change, "joined"))
		leg_join(call, leg_add(call, side, party), news);
	else
		leg_add(call, side, party);
}

static void take_call_state(void *state, const struct event *news)
{
	struct floor *floor = state;
	struct call *call = dict_get(&floor->calls, event_call_key(news));
	const char *change = event_str(news, "state");
	enum side side = event_side(news, "side");

	if (streq(change, "started") || streq(change, "ended")) {
		if (call)
			call_free(call, "call_ended");
		if (streq(change, "started"))
			call_new(floor, news);
	} else if (call && streq(change, "changed")) {
		call_set_policy(call, news);
		rank_anew(call);
	} else if (call && (side == SIDE_MCPTT || side == SIDE_LMR)) {
		change_leg(call, news, side);
	} else {
		stage_unexpected(&floor->stage, call ? "in a call" : "no call");
	}
}

static void take_reload(void *state, const struct event *event)
{
	struct floor *floor = state;
	json_t *names = event_json(event, "group_talkgroups");
	struct call *call;

	dict_foreach (call, &floor->calls) {
		free(call->talkgroups);
		call->talkgroups = json_dumps(json_object_get(names, call->key), JSON_COMPACT);
		rank_anew(call);
	}
	json_decref(names);
}

/* An MCPTT user who leaves loses a leg, but a radio has none of its own. No group is all. */
static void take_departure(void *state, const struct event *event)
{
	struct floor *floor = state;
	const char *group = party_key(event_party(event, ROLE_GROUP));
	struct call *call;

	if (!party_known(event_party(event, ROLE_USER)))
		return;
	dict_foreach (call, &floor->calls)
		if (call->ops->radio_left && !call->private &&
		    (!*group || streq(call->key, group) || dict_get(&call->constituents, group)))
			call->ops->radio_left(call, event_party(event, ROLE_USER));
}

static void take_affiliation(void *state, const struct event *news)
{
	if (!event_bool(news, "affiliated", true) && event_side(news, "side") == SIDE_LMR)
		take_departure(state, news);
}

static void tell_returner(struct call *call, const struct event *event)
{
	enum side side = event_side(event, "src");
	struct party party = leg_party(event, side);
	struct leg *leg = leg_find(call, side, party_known(party) ? party : call->group);

	if (leg && leg->joined)
		announce_to(call, leg, false);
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

	return floor->calls.count + floor->refusals.count;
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
	{ "affiliation.state", FROM_STAGE, .after = take_affiliation },
	{ "deaffiliation.request", FROM_LMR, .after = take_departure },
	{ "site.reload", FROM_ANY, .after = take_reload },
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
	refusals_free(&floor);
	stage_free(&floor.stage);
	return status;
}
