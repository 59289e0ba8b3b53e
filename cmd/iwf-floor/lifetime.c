/* Makes and ends calls and their legs, and picks the arbiter. */
#include "lifetime.h"

#include "burst.h"
#include "controller.h"
#include "duplex.h"
#include "relay.h"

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

struct call *call_new(struct floor *floor, const char *key, const struct event *started)
{
	struct call *call = xalloc(sizeof(*call));

	*call = (struct call){
		.floor = floor,
		.stage = &floor->stage,
		.key = xstrdup(key),
		.group = party_copy(event_party(started, ROLE_GROUP)),
		.arbiter_side = arbiter_of(floor, started),
	};
	if (event_is(started, "call.state")) {
		call_set_level(call, started);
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
	if (event_bool(started, "duplex", false))
		call->ops = &duplex_ops;
	else
		call->ops = call->arbiter_side == SIDE_IWF ? &controller_ops : &relay_ops;
	call->ops->start(call);
	dict_put(&floor->calls, key, call);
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
	voices_abandon(call, or_else(reason, "end_of_input"));
	dict_clear(&call->legs[SIDE_MCPTT], free_leg);
	dict_clear(&call->legs[SIDE_LMR], free_leg);
	dict_remove(&call->floor->calls, call->key);
	talker_free(&call->talker);
	dict_clear(&call->in_emergency, NULL);
	party_free(&call->ends[SIDE_MCPTT]);
	party_free(&call->ends[SIDE_LMR]);
	party_free(&call->caller);
	party_free(&call->group);
	free(call->key);
	free(call);
}

void leg_remove(struct call *call, struct leg *leg, const char *reason)
{
	dict_remove(&call->legs[leg->side], leg_key(leg->side, leg->party));
	call->ops->left(call, leg, reason);
	free_leg(leg);
	voices_deliver(call);
}
