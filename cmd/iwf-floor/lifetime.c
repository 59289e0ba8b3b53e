/* Picks each call's arbiter, and tells it and the call's bursts of the legs that come and go. */
#include "lifetime.h"

#include "burst.h"
#include "controller.h"
#include "duplex.h"
#include "relay.h"
#include "talker.h"

static enum side arbiter_of(const struct floor *floor, const struct event *started)
{
	struct group_config config =
		site_group(floor->stage.site, event_party(started, ROLE_GROUP));
	const char *role = event_str(started, "role");

	if (floor->open && !config.listed)
		return SIDE_IWF;
	if (role ? streq(role, "participating") : config.home != HOME_LMR)
		return SIDE_MCPTT;
	return config.floor == ARBITER_LMR && !event_bool(started, "private", false) ? SIDE_LMR
										     : SIDE_IWF;
}

static void start_arbiter(struct call *call, enum side side, bool duplex)
{
	call->arbiter_side = side;
	call->ops = duplex ? &duplex_ops : side == SIDE_IWF ? &controller_ops : &relay_ops;
	call->ops->start(call);
}

struct call *call_new(struct floor *floor, const struct event *started)
{
	struct call *call = xalloc(sizeof(*call));

	*call = (struct call){
		.floor = floor,
		.stage = &floor->stage,
		.key = xstrdup(event_call_key(started)),
		.group = party_copy(event_party(started, ROLE_GROUP)),
	};
	if (event_is(started, "call.state")) {
		call_set_policy(call, started);
		call->broadcast = event_bool(started, "broadcast", false);
		call->caller = party_copy(event_party(started, ROLE_USER));
	}
	if (event_bool(started, "private", false)) {
		enum side caller_side =
			event_side(started, "side") == SIDE_LMR ? SIDE_LMR : SIDE_MCPTT;

		call->private = true;
		call->ends[caller_side] = party_copy(call->caller);
		call->ends[other_side(caller_side)] = party_copy(event_party(started, ROLE_TARGET));
	}
	start_arbiter(call, arbiter_of(floor, started), event_bool(started, "duplex", false));
	dict_put(&floor->calls, call->key, call);
	return call;
}

static void free_leg(void *value)
{
	struct leg *leg = value;

	party_free(&leg->party);
	free(leg);
}

void call_free(struct call *call, const char *reason)
{
	call->ops->stop(call, reason);
	bursts_abandon(call, reason);
	dict_clear(&call->legs[SIDE_MCPTT], free_leg);
	dict_clear(&call->legs[SIDE_LMR], free_leg);
	dict_remove(&call->floor->calls, call->key);
	talker_free(&call->talker);
	talker_free(&call->overrider);
	call_clear_policy(call);
	party_free(&call->ends[SIDE_MCPTT]);
	party_free(&call->ends[SIDE_LMR]);
	party_free(&call->caller);
	party_free(&call->group);
	free(call->talkgroups);
	free(call->key);
	free(call);
}

struct leg *leg_add(struct call *call, enum side side, struct party party)
{
	struct leg *leg = leg_get(call, side, party);

	/* An LMR system cannot arbitrate for the radios of another, so then it falls to us. */
	if (call->arbiter_side == SIDE_LMR && call->legs[SIDE_LMR].count > 1) {
		call->ops->stop(call, result_name(RESULT_UNAVAILABLE));
		start_arbiter(call, SIDE_IWF, false);
	}
	return leg;
}

void leg_join(struct call *call, struct leg *leg, const struct event *news)
{
	/* An MCPTT user who joins anew has lost track; a talkgroup has not. */
	if (leg->side == SIDE_MCPTT)
		leg->told = 0;
	leg->joined = true;
	bursts_catch_up(call, leg);
	if (call->ops->joined)
		call->ops->joined(call, leg, news);
}

void leg_remove(struct call *call, struct leg *leg, const char *reason)
{
	dict_remove(&call->legs[leg->side], leg_key(leg->side, leg->party));
	bursts_forget(call, leg);
	if (call->ops->left)
		call->ops->left(call, leg, reason);
	free_leg(leg);
}
