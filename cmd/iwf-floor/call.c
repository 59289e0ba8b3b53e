#include "call.h"

void call_set_level(struct call *call, const struct event *news)
{
	json_t *users = event_json(news, "in_emergency");

	call->level = event_level(news);
	dict_clear(&call->in_emergency, NULL);
	for (size_t i = 0; i < json_array_size(users); i++)
		dict_put(&call->in_emergency,
			 or_else(json_string_value(json_array_get(users, i)), ""), call);
	json_decref(users);
}

/* Legs */

struct leg *leg_find(const struct call *call, enum side side, struct party party)
{
	return dict_get(&call->legs[side], leg_key(side, party));
}

struct leg *leg_get(struct call *call, enum side side, struct party party)
{
	struct leg *leg = leg_find(call, side, party);

	if (!leg) {
		leg = xalloc(sizeof(*leg));
		*leg = (struct leg){ .side = side, .party = party_copy(party) };
		dict_put(&call->legs[side], leg_key(side, party), leg);
	}
	return leg;
}

bool leg_carries(const struct call *call, const struct leg *leg, const struct talker *talker)
{
	if (leg->side != talker->side)
		return false;
	if (leg->side == SIDE_LMR)
		return !talker->group.lmr ||
		       streq(leg_key(SIDE_LMR, leg->party), talker->group.lmr);
	if (call->arbiter_side == SIDE_MCPTT || party_same(leg->party, talker->user))
		return true;
	return !party_known(leg->party) && !leg_find(call, SIDE_MCPTT, talker->user);
}

bool call_includes(const struct call *call, const struct talker *talker)
{
	if (talker->side == SIDE_LMR)
		return call->legs[SIDE_LMR].count > 0;

	const struct leg *leg = leg_find(call, SIDE_MCPTT, talker->user);

	if (!leg)
		leg = leg_find(call, SIDE_MCPTT, (struct party){ 0 });
	return leg && leg->joined && party_known(talker->user);
}

/* Talkers */

/* With tracking, everyone on a group in emergency talks at that level (TR 23.782 5.9.1 gap 6). */
static enum level level_of(const struct call *call, const struct talker *talker)
{
	if (dict_get(&call->in_emergency, party_key(talker->user)))
		return LEVEL_EMERGENCY;
	return call->level > talker->level && call_config(call).emergency.tracking ? call->level
										   : talker->level;
}

struct talker talker_from_event(const struct call *call, const struct event *event, enum side side)
{
	struct talker talker = {
		.side = side,
		.user = event_party(event, ROLE_USER),
		.group = event_party(event, ROLE_GROUP),
		.level = event_level(event),
	};
	int limit = site_user(call->stage->site, talker.user)->max_priority;

	talker.priority = (int)MIN(event_int(event, "priority", 0), limit);
	talker.level = level_of(call, &talker);
	return talker;
}

void talker_set(struct talker *slot, const struct talker *talker)
{
	struct talker copy = *talker;

	copy.user = party_copy(talker->user);
	copy.group = party_copy(talker->group);
	talker_free(slot);
	*slot = copy;
}

void talker_free(struct talker *talker)
{
	party_free(&talker->user);
	party_free(&talker->group);
}

bool talker_preempts(const struct call *call, const struct talker *talker,
		     const struct talker *other)
{
	bool emergency = talker->level == LEVEL_EMERGENCY;

	/* The other may have raised its emergency since it asked for the floor. */
	if (emergency != (level_of(call, other) == LEVEL_EMERGENCY))
		return emergency && call_config(call).emergency.preempt;
	return talker->priority >= call->stage->site->preempt_priority &&
	       talker->priority > other->priority;
}

bool talker_is_urgent(const struct call *call, const struct talker *talker)
{
	return talker->level == LEVEL_EMERGENCY ||
	       talker->priority >= call->stage->site->preempt_priority;
}

enum deny_cause call_bars(const struct call *call, const struct talker *talker)
{
	struct group_config config = call->private ? (struct group_config){ 0 } : call_config(call);
	const struct member_config *member = site_member(&config, talker->user);
	bool is_listener = call->broadcast && party_known(call->caller) &&
			   party_known(talker->user) && !party_same(talker->user, call->caller);

	if (!member || !member->may_join)
		return DENY_OTHER;
	if (call->broadcast && talker->side == SIDE_MCPTT &&
	    !party_same(talker->user, call->caller))
		return DENY_RECEIVE_ONLY;
	return member->receive_only || is_listener ? DENY_RECEIVE_ONLY : 0;
}

void talker_add_lmr_priority(const struct call *call, const struct talker *talker,
			     struct event *message)
{
	const struct site *site = call->stage->site;

	if (event_side(message, "dst") != SIDE_LMR)
		return;

	const struct lmr_system *system =
		site_system(site, event_party(message, ROLE_GROUP), ID_GROUP);

	if (system->priorities.count)
		event_set_int(message, "lmr_priority",
			      floor_to_lmr_priority(system, talker->priority));
}

static void describe(const struct call *call, const struct talker *talker, struct event *message)
{
	if (talker)
		talker_add_lmr_priority(call, talker, message);
	event_set_level(message, talker ? MAX(call->level, talker->level) : call->level);
	event_set_str(message, "session", call->private ? call->key : NULL);
	event_set_flag(message, "broadcast", call->broadcast);
	event_set_flag(message, "dual", talker && talker->dual);
}

struct event *talker_message(const struct call *call, const char *type, const struct talker *talker)
{
	struct event *message = stage_event(call->stage, type, talker->side, talker->group);

	event_set_party(message, ROLE_USER, talker->user);
	event_set_party(message, ROLE_TARGET, call->ends[other_side(talker->side)]);
	describe(call, talker, message);
	return message;
}

void talker_deny(const struct call *call, const struct talker *talker, int cause,
		 const char *result)
{
	struct event *deny = talker_message(call, "floor.deny", talker);

	event_set_int(deny, "cause", cause);
	event_set_str(deny, "result", result);
	stage_send(deny);
}

void talker_revoke(const struct call *call, const struct talker *talker, int cause, bool repeat)
{
	struct event *revoke = talker_message(call, "floor.revoke", talker);

	event_set_int(revoke, "cause", cause);
	event_set_flag(revoke, "repeat", repeat);
	stage_send(revoke);
}

/* Announcements */

void call_send_state(const struct call *call, const struct leg *leg, const struct talker *talker,
		     bool repeat)
{
	struct event *message =
		stage_event(call->stage, talker ? "floor.taken" : "floor.idle", leg->side,
			    leg->side == SIDE_LMR ? leg->party : call->group);

	/* The IWF's identity stands in for a radio that has given none. */
	if (talker && !party_known(talker->user) && leg->side == SIDE_MCPTT)
		event_set_party(message, ROLE_USER, site_self(call->stage->site));
	else if (talker)
		event_set_party(message, ROLE_USER, talker->user);
	if (call->private)
		event_set_party(message, ROLE_TARGET, call->ends[leg->side]);
	else if (leg->side == SIDE_MCPTT)
		event_set_party(message, ROLE_TARGET, leg->party);
	describe(call, talker, message);
	event_set_flag(message, "repeat", repeat);
	stage_send(message);
}

/* A talker has its grant. A talkgroup is told of its own radio only when we are its arbiter. */
static bool hears_of(const struct call *call, const struct leg *leg, const struct talker *talker)
{
	if (leg->side == call->arbiter_side || (leg->side == SIDE_MCPTT && !leg->joined))
		return false;
	if (!talker || !leg_carries(call, leg, talker))
		return true;
	return leg->side == SIDE_LMR ? call->arbiter_side == SIDE_IWF && !call->private
				     : !party_known(leg->party);
}

void call_tell(const struct call *call, struct leg *leg, bool repeat)
{
	const struct talker *talker = call->taken ? &call->talker : NULL;

	if (call->announcement == 0 || !hears_of(call, leg, talker))
		return;
	call_send_state(call, leg, talker, repeat);
	leg->told = call->announcement;
}

void call_tell_entrant(const struct call *call, struct leg *leg, const struct event *news)
{
	if (leg->told != call->announcement &&
	    (call->taken || !event_bool(news, "pressing", false)))
		call_tell(call, leg, false);
}

void call_announce(struct call *call, const struct talker *talker)
{
	struct leg *leg;

	call->announcement++;
	call->taken = talker != NULL;
	if (talker)
		talker_set(&call->talker, talker);
	for (int side = SIDE_MCPTT; side <= SIDE_LMR; side++)
		dict_foreach (leg, &call->legs[side])
			call_tell(call, leg, false);
}
