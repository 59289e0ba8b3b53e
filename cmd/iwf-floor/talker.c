/*
 * A talker keeps what it asked for apart from the rank that follows from that, so that it can be
 * ranked anew whenever an emergency begins or ends, the site is reloaded, or a radio is named.
 */
#include "talker.h"

static int limit_of(const struct call *call, const struct talker *talker)
{
	return site_user(call->stage->site, talker->user)->max_priority;
}

static enum level standing_level(const struct call *call, struct party user)
{
	if (dict_get(&call->in_emergency, party_key(user)))
		return LEVEL_EMERGENCY;
	return dict_get(&call->in_peril, party_key(user)) ? LEVEL_PERIL : LEVEL_NONE;
}

bool talker_rank(const struct call *call, struct talker *talker, enum level claim)
{
	enum level standing = standing_level(call, talker->user), before = talker->level;

	/* A cancel also ends what the request itself claimed. */
	if (standing < talker->standing && talker->asked_level <= talker->standing)
		talker->asked_level = LEVEL_NONE;
	talker->standing = standing;
	talker->asked_level = MAX(talker->asked_level, claim);
	talker->level = MAX(standing, talker->asked_level);
	talker->priority = CLAMP(talker->asked_priority, 0, limit_of(call, talker));
	return talker->level > before;
}

struct talker talker_from_event(const struct call *call, const struct event *event, enum side side)
{
	struct talker talker = {
		.side = side,
		.user = event_party(event, ROLE_USER),
		.group = event_party(event, ROLE_GROUP),
		.location = event_text(event, "location"),
		.asked_priority = (int)event_int(event, "priority", -1),
	};

	talker_rank(call, &talker, event_level(event));
	return talker;
}

void talker_set(struct talker *slot, const struct talker *talker)
{
	struct talker copy = *talker;

	copy.user = party_copy(talker->user);
	copy.group = party_copy(talker->group);
	copy.location = xstrdup(talker->location);
	talker_free(slot);
	*slot = copy;
}

void talker_free(struct talker *talker)
{
	party_free(&talker->user);
	party_free(&talker->group);
	free((void *)talker->location);
	talker->location = NULL;
}

void talker_ask(const struct call *call, struct talker *talker, const struct event *request)
{
	struct talker asking = talker_from_event(call, request, talker->side);

	/* The request may be a frame that leaves out a name which is known. */
	asking.user = talker->user;
	asking.group = talker->group;
	talker_rank(call, &asking, LEVEL_NONE);
	talker_set(talker, &asking);
}

/* Rank and rights */

bool talker_same_place(const struct talker *a, const struct talker *b)
{
	return a->side == b->side && (a->side == SIDE_MCPTT || streq(leg_key(SIDE_LMR, a->group),
								     leg_key(SIDE_LMR, b->group)));
}

int talker_compare(const struct talker *a, const struct talker *b)
{
	return a->level != b->level ? (int)a->level - (int)b->level : a->priority - b->priority;
}

bool talker_preempts(const struct call *call, const struct talker *talker,
		     const struct talker *other)
{
	if (talker_is_emergency(talker) != talker_is_emergency(other))
		return talker_is_emergency(talker) && call_config(call).emergency.preempt;
	return talker->priority >= call->stage->site->preempt_priority &&
	       talker->priority > other->priority;
}

bool talker_is_urgent(const struct call *call, const struct talker *talker)
{
	return talker_is_emergency(talker) ||
	       talker->priority >= call->stage->site->preempt_priority;
}

/* A radio whose name or whose call's caller is not known may well be the caller. */
static bool only_listens(const struct call *call, const struct talker *talker)
{
	if (!call->broadcast)
		return false;
	return talker->side == SIDE_MCPTT ? !party_same(talker->user, call->caller)
					  : !party_may_be_same(talker->user, call->caller);
}

enum deny_cause talker_bar(const struct call *call, const struct talker *talker)
{
	struct member_config rights = call_rights(call, talker->user);

	if (!rights.may_join)
		return DENY_OTHER;
	return rights.receive_only || only_listens(call, talker) ? DENY_RECEIVE_ONLY : 0;
}

int talker_outward_priority(const struct call *call, const struct talker *talker)
{
	return CLAMP(call->priority, talker->priority, limit_of(call, talker));
}

/* Messages */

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
			      floor_to_lmr_priority(system, talker_outward_priority(call, talker)));
}

void talker_add_location(const struct talker *talker, struct event *message)
{
	if (talker->location)
		event_set_json(message, "location", json_loads(talker->location, 0, NULL));
}

void talker_describe(const struct call *call, const struct talker *talker, struct event *message)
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
	char name[LMR_TEXT_SIZE];
	struct event *message = stage_event(call->stage, type, talker->side,
					    call_renumbered(call, talker->group, name));

	event_set_party(message, ROLE_USER, talker->user);
	event_set_party(message, ROLE_TARGET, call->ends[other_side(talker->side)]);
	talker_describe(call, talker, message);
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
