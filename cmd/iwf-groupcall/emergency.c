#include "emergency.h"

#include "alert.h"
#include "call.h"

static struct emergency_policy policy_of(const struct group *group)
{
	return group_config(group).emergency;
}

static bool server_decides(const struct group *group)
{
	return group_config(group).home == HOME_MCPTT;
}

/* State */

bool emergency_is_remembered(const struct group *group)
{
	const struct emergency *emergency = &group->emergency;

	return emergency->level != LEVEL_NONE || emergency->users.count ||
	       emergency->alerts.count || emergency->errands.count;
}

enum level emergency_level_of(const struct group *group, struct party user)
{
	return dict_get(&group->emergency.users, party_key(user)) ? LEVEL_EMERGENCY : LEVEL_NONE;
}

void emergency_describe(const struct group *group, struct event *event)
{
	const struct emergency *emergency = &group->emergency;
	const struct party *user;

	event_set_level(event, emergency->level);
	if (emergency->level != LEVEL_NONE)
		event_set_str(event, "initiator", emergency->initiator.uri);
	if (event_side(event, "dst") == SIDE_IWF)
		dict_foreach (user, &emergency->users)
			event_append(event, "in_emergency", party_key(*user));
}

/* Returns whether that changed anything. */
static bool set_own_state(struct group *group, struct party user, bool in_emergency)
{
	struct dict *users = &group->emergency.users;
	struct party *entry = dict_get(users, party_key(user));

	if (!party_known(user) || in_emergency == (entry != NULL))
		return false;
	if (in_emergency)
		dict_put(users, party_key(user), party_new(user));
	else
		party_delete(dict_remove(users, party_key(user)));
	return true;
}

void emergency_keep_alive(struct group *group)
{
	if (group->emergency.level != LEVEL_NONE && !server_decides(group) &&
	    policy_of(group).timeout)
		timer_start(&group->emergency.inactivity, policy_of(group).timeout);
	else
		timer_stop(&group->emergency.inactivity);
}

static void set_level(struct group *group, enum level level, struct party initiator,
		      const char *constituent)
{
	struct emergency *emergency = &group->emergency;

	emergency->level = level;
	party_replace(&emergency->initiator, level == LEVEL_NONE ? (struct party){ 0 } : initiator);
	replace_string(&emergency->constituent, level == LEVEL_NONE ? NULL : constituent);
	emergency_keep_alive(group);
	group_touch(group);
}

/* Telling the others */

/* One change of state, and who brought it about. */
struct change {
	struct group *group;
	struct party by;
	enum side from;
	const char *talkgroup; /* the one that it came from */
	const char *constituent;
	enum level was;
	const char *reason;
};

static struct change change_by(struct group *group, const struct event *cause)
{
	return (struct change){
		.group = group,
		.by = event_party(cause, ROLE_USER),
		.from = event_side(cause, "src"),
		.talkgroup = event_str(cause, "lmr_group"),
		.constituent = event_str(cause, "constituent"),
		.was = group->emergency.level,
	};
}

static struct event *notice(const struct change *change, enum side to, struct party group,
			    enum level level)
{
	struct event *request = stage_event(change->group->stage, "emergency.request", to, group);

	event_set_party(request, ROLE_USER,
			party_known(change->by) ? change->by
						: site_self(change->group->stage->site));
	emergency_describe(change->group, request);
	event_set_str(request, "level", level_names[level]);
	event_set_str(request, "was", level == LEVEL_NONE ? level_names[change->was] : NULL);
	event_set_str(request, "constituent", change->constituent);
	event_set_str(request, "reason", change->reason);
	return request;
}

static void tell_member(const struct change *change, struct party member)
{
	struct group *group = change->group;

	if (change->from == SIDE_MCPTT && party_same(member, change->by))
		return;

	struct event *request = notice(change, SIDE_MCPTT, group->id, group->emergency.level);

	event_set_party(request, ROLE_TARGET, member);
	pending_send(&group->groupcall->pending, request, NULL, NULL);
}

static void tell_members(const struct change *change)
{
	const struct call *call = change->group->call;
	const struct member *member;
	const struct leg *leg;

	if (call)
		dict_foreach (leg, &call->legs[SIDE_MCPTT])
			tell_member(change, leg->party);
	dict_foreach (member, &change->group->members)
		if (member->side == SIDE_MCPTT &&
		    !(call && leg_find(call, SIDE_MCPTT, member->user)))
			tell_member(change, member->user);
}

static void tell_talkgroups(const struct change *change)
{
	struct group *group = change->group;
	struct party talkgroup;

	for (size_t i = 0; group_talkgroup(group, i, &talkgroup); i++)
		if (change->from != SIDE_LMR ||
		    (change->talkgroup && !streq(talkgroup.lmr, change->talkgroup)))
			pending_send(&group->groupcall->pending,
				     notice(change, SIDE_LMR, talkgroup, group->emergency.level),
				     NULL, NULL);
}

static struct event *notice_for_server(const struct change *change, enum level level)
{
	struct event *request = notice(change, SIDE_MCPTT, change->group->id, level);
	struct party leg = group_leg_party(change->group, change->by);

	if (party_known(change->by) && !party_same(leg, change->by))
		event_set_str(request, "leg", leg.uri);
	return request;
}

static void tell_everyone(const struct change *change)
{
	struct group *group = change->group;

	tell_talkgroups(change);
	if ((group_config(group).home == HOME_LMR))
		tell_members(change);
	else if (change->from != SIDE_MCPTT)
		pending_send(&group->groupcall->pending,
			     notice_for_server(change, group->emergency.level), NULL, NULL);
}

static void tell_stages(struct group *group)
{
	if (group->call)
		call_update(group->call);
}

/* Raising and cancelling */

/* Emergency replaces peril, and its first initiator stays. Returns whether there is news. */
static bool raise_level(struct group *group, const struct event *cause)
{
	enum level level = event_level(cause);
	const char *named = event_str(cause, "initiator");
	struct party user = event_party(cause, ROLE_USER);
	struct party initiator =
		named && !streq(named, user.uri) ? (struct party){ .uri = named } : user;
	bool is_ours =
		event_side(cause, "src") == SIDE_LMR || (group_config(group).home == HOME_LMR);
	bool news = level == LEVEL_EMERGENCY && is_ours && set_own_state(group, user, true);

	if (level <= group->emergency.level)
		return news;
	set_level(group, level, is_ours ? user : initiator, event_str(cause, "constituent"));
	return true;
}

bool emergency_may_overrule(const struct group *group, const struct event *request)
{
	struct emergency_policy policy = policy_of(group);
	struct party user = event_party(request, ROLE_USER);
	enum side side = event_side(request, "src");
	bool from_home = side == (server_decides(group) ? SIDE_MCPTT : SIDE_LMR);

	/* The home system needs no user's rights: a server is always right, a talkgroup when it
	 * names none. */
	if (from_home && (side == SIDE_MCPTT || !party_known(user)))
		return true;
	return policy.cancel == CANCEL_BY_ANYONE || policy.trusted >> side & 1 ||
	       site_user(group->stage->site, user)->may_cancel_emergency;
}

/* A user's own state ends only by that user; the group's lasts while anyone else is in theirs. */
static enum result cancel(struct group *group, const struct event *request)
{
	struct emergency *emergency = &group->emergency;
	struct party user = event_party(request, ROLE_USER);
	bool was_own = set_own_state(group, user, false);
	bool is_initiator = party_same(user, emergency->initiator) &&
			    policy_of(group).cancel == CANCEL_BY_INITIATOR;
	const struct party *next = emergency->users.first ? emergency->users.first->value : NULL;

	group_touch(group);
	if (emergency_may_overrule(group, request) || (is_initiator && !next))
		set_level(group, LEVEL_NONE, user, NULL);
	else if (is_initiator)
		party_replace(&emergency->initiator, *next);
	else if (!was_own && emergency->level != LEVEL_NONE)
		return RESULT_FORBIDDEN;
	return RESULT_OK;
}

static void respond(struct group *group, const struct event *request, enum result result)
{
	struct event *response = stage_response(group->stage, request, result);

	emergency_describe(group, response);
	event_set_str(response, "level", level_names[group->emergency.level]);
	if (result == RESULT_OK && group->emergency.level != event_level(request) &&
	    event_has(response, "status"))
		event_set_int(response, "warning", WARNING_PARTLY_ACCEPTED);
	stage_send(response);
}

static void server_answered(void *owner, enum result result, const struct event *request,
			    const struct event *response)
{
	struct errand *errand = owner;
	struct group *group = errand->group;
	struct change change = change_by(group, errand->request);

	stage_send(stage_relayed_response(group->stage, errand->request, result, response));
	if (result == RESULT_OK && event_level(request) == LEVEL_NONE)
		set_level(group, LEVEL_NONE, change.by, NULL);
	else if (result == RESULT_OK)
		raise_level(group, errand->request);
	if (group->emergency.level != change.was)
		tell_talkgroups(&change);
	tell_stages(group);
	errand_free(errand);
}

static void ask_server(struct group *group, const struct event *request)
{
	struct change change = change_by(group, request);

	if (event_level(request) != LEVEL_PERIL)
		set_own_state(group, change.by, event_level(request) == LEVEL_EMERGENCY);
	pending_send(&group->groupcall->pending, notice_for_server(&change, event_level(request)),
		     server_answered, errand_new(group, request));
	tell_stages(group);
}

void emergency_request(struct group *group, const struct event *request)
{
	struct change change = change_by(group, request);
	enum result result = RESULT_OK;
	bool news = false;

	if (server_decides(group) && change.from == SIDE_LMR) {
		ask_server(group, request);
		return;
	}
	if (event_level(request) == LEVEL_NONE)
		result = cancel(group, request);
	else
		news = raise_level(group, request);
	respond(group, request, result);
	if (news || group->emergency.level != change.was)
		tell_everyone(&change);
	if (result == RESULT_OK)
		tell_stages(group);
}

void emergency_note(struct group *group, const struct event *cause)
{
	struct change change = change_by(group, cause);
	bool from_server = server_decides(group) && change.from == SIDE_MCPTT;

	/* A new call of the server's shows the group's state as it is now. */
	if (from_server && !group->call && event_is(cause, "call.request"))
		set_level(group, LEVEL_NONE, change.by, NULL);
	if (event_level(cause) == LEVEL_NONE || (from_server && !event_is(cause, "call.request")))
		return;

	/* A call that has yet to start, or a leg that has yet to be made, carries the news itself.
	 */
	if (!raise_level(group, cause) || !group->call)
		return;
	tell_stages(group);
	if ((group_config(group).home == HOME_LMR) || change.from == SIDE_MCPTT ||
	    leg_find(group->call, SIDE_MCPTT, group_leg_party(group, change.by)))
		tell_everyone(&change);
}

void emergency_withdraw(struct group *group)
{
	if (server_decides(group))
		set_level(group, LEVEL_NONE, (struct party){ 0 }, NULL);
}

static void inactive_too_long(void *owner)
{
	struct group *group = owner;
	struct change change = { .group = group,
				 .from = SIDE_IWF,
				 .was = group->emergency.level,
				 .reason = "inactivity" };

	if (group->presses.count) {
		emergency_keep_alive(group);
		return;
	}
	set_level(group, LEVEL_NONE, change.by, NULL);
	tell_everyone(&change);
	tell_stages(group);
}

/* TR 23.782 6.4.1.5.3 */
void emergency_move(struct group *from, struct group *to)
{
	struct emergency *old = &from->emergency;
	struct change change = {
		.group = to, .by = old->initiator, .from = SIDE_LMR, .constituent = from->id.uri
	};
	const struct party *user;

	dict_foreach (user, &old->users)
		set_own_state(to, *user, true);
	dict_clear(&old->users, party_delete);
	if (old->level > to->emergency.level) {
		set_level(to, old->level, old->initiator, to->regroup ? from->id.uri : NULL);
		if (to->regroup)
			tell_everyone(&change);
	}
	set_level(from, LEVEL_NONE, change.by, NULL);
}

void emergency_init(struct group *group)
{
	timer_init(&group->emergency.inactivity, &group->stage->clock, inactive_too_long, group);
}

void emergency_free(struct group *group)
{
	struct emergency *emergency = &group->emergency;

	while (emergency->errands.count)
		errand_free(queue_at(&emergency->errands, 0));
	timer_stop(&emergency->inactivity);
	dict_clear(&emergency->users, party_delete);
	party_free(&emergency->initiator);
	free(emergency->constituent);
	alerts_free(group);
}
