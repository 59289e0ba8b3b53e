#include "controlling.h"

#include "admission.h"
#include "cause.h"
#include "emergency.h"
#include "linger.h"
#include "press.h"

static const struct party whoever_is_there;

static bool is_full(const struct call *call)
{
	int limit = group_config(call->group).max_participants;

	return limit > 0 && call->legs[SIDE_MCPTT].count >= (size_t)limit;
}

static bool may_join(const struct group *group, struct party user)
{
	return group_rights(group, user).may_join;
}

static bool may_call(const struct group *group, struct party user)
{
	return group_rights(group, user).may_call;
}

/* Invitations */

static bool invites_members(const struct call *call)
{
	return call->kind != KIND_CHAT || group_level(call->group) != LEVEL_NONE;
}

/* Returns false only if there was no room. */
static bool invite(struct call *call, struct party user)
{
	const struct groupcall *groupcall = call->group->groupcall;

	if (leg_find(call, SIDE_MCPTT, user) || dict_get(&call->declined, party_key(user)) ||
	    !may_join(call->group, user) || groupcall->mcptt_down)
		return true;
	if ((is_full(call) || leg_limit_reached(groupcall)) && !is_urgent(call->group, NULL))
		return false;

	struct leg *leg = leg_get(call, SIDE_MCPTT, user);

	dict_remove(&call->left, party_key(user));
	leg_invite(leg, leg_invitation(leg, call->caller));
	return true;
}

/* Where affiliation is not signalled: offers the call to MCPTT, unless it is taken or on offer. */
static void offer(void *owner)
{
	struct call *call = owner;
	const struct leg *leg = leg_find(call, SIDE_MCPTT, whoever_is_there);

	if (call->kind == KIND_CHAT || affiliation_is_signalled(call->group) ||
	    (leg && leg->state == LEG_JOINED))
		return;
	invite(call, whoever_is_there);
	timer_start(&call->offer, group_config(call->group).offer_interval);
}

/* Into a chat, only in an emergency or peril. */
static void invite_members(struct call *call)
{
	const struct member *member;

	if (!invites_members(call))
		return;
	dict_foreach (member, &call->group->members)
		if (member->side == SIDE_MCPTT && !dict_get(&call->left, party_key(member->user)) &&
		    !invite(call, member->user))
			call->members_left_out = true;
	offer(call);
}

static void invite_everyone(struct call *call)
{
	dict_clear(&call->left, NULL);
	invite_members(call);
}

/* TS 24.379 10.1.1.4.2: the caller's 200 waits until somebody is there to hear. */
static struct leg *waiting_caller(const struct call *call)
{
	struct leg *leg = leg_find(call, SIDE_MCPTT, call->caller);

	return leg && leg->state == LEG_ASKING ? leg : NULL;
}

static void answer_caller(struct call *call)
{
	if (waiting_caller(call))
		leg_join(waiting_caller(call),
			 call->members_left_out ? WARNING_MEMBERS_LEFT_OUT : 0);
}

static void review(struct call *call)
{
	bool has_legs = call->legs[SIDE_MCPTT].count || call->legs[SIDE_LMR].count;
	bool only_invitations = !call_is_up(call, SIDE_MCPTT) && !call_is_up(call, SIDE_LMR);
	const struct leg *caller = leg_find(call, SIDE_MCPTT, call->caller);

	/* Between transmissions a prearranged call may have no leg at all; the hang timer ends it.
	 */
	if (!has_legs && (call->kind == KIND_CHAT || call->caller_side == SIDE_MCPTT))
		call_end(call, "no_participants");
	else if (call->caller_side == SIDE_MCPTT && call->kind != KIND_CHAT && !caller &&
		 (only_invitations || call->broadcast) && !linger(call, review))
		call_end(call, "caller_left");
}

/* Requests from the LMR side */

static enum result enter_from_lmr(struct group *group, const struct event *cause)
{
	struct party radio = event_party(cause, ROLE_USER);
	bool starts = !group->call;

	if (starts && call_limit_reached(group->groupcall) && !is_urgent(group, cause))
		return RESULT_NO_RESOURCES;

	/* An emergency stands even if its radio may have no call for it. */
	emergency_note(group, cause);
	if (!(starts ? may_call : may_join)(group, radio))
		return starts ? RESULT_MAY_NOT_CALL : RESULT_MAY_NOT_JOIN;

	struct call *call = starts ? call_start(group, &controlling, cause) : group->call;

	if (event_is(cause, "call.request"))
		call_respond(group->stage, call, cause, RESULT_OK, 0);
	if (starts)
		invite_members(call);
	answer_caller(call);
	call_enter_lmr(call, cause);
	return RESULT_OK;
}

/* Requests from MCPTT */

static bool is_affiliated(const struct group *group, struct party user)
{
	return !affiliation_is_signalled(group) || group_has_member(group, user);
}

static struct leg *receive(struct call *call, const struct event *request)
{
	struct leg *leg = leg_get(call, SIDE_MCPTT, event_party(request, ROLE_USER));

	dict_remove(&call->declined, party_key(leg->party));
	dict_remove(&call->left, party_key(leg->party));
	leg_take_offer(leg, request);
	leg_owe(leg, request);
	return leg;
}

/* A join is answered at once, even if it crosses our invitation or repeats an earlier one. */
static enum result join(struct call *call, const struct event *request, int warning)
{
	struct party user = event_party(request, ROLE_USER);

	if (!leg_find(call, SIDE_MCPTT, user) && is_full(call) && !is_urgent(call->group, request))
		return RESULT_TOO_MANY_PARTICIPANTS;

	/* The leg comes first, or the emergency would invite the very user who raised it. */
	struct leg *leg = receive(call, request);

	emergency_note(call->group, request);

	/* To sit in a chat group is no reason to hold a radio channel. */
	if (call->kind != KIND_CHAT || leg->implicit_floor || is_urgent(NULL, request))
		call_raise_lmr(call, user);
	if (waiting_caller(call) != leg)
		answer_caller(call);
	leg_join(leg, warning);
	return RESULT_OK;
}

/* Who joins a chat group that is in a patch enters the patch's call, and the chat after it. */
static bool takes_place_under_patch(struct group *patch, const struct event *request)
{
	struct group *chat = named_constituent(patch, request);

	if (!chat || group_config(chat).kind != KIND_CHAT)
		return false;
	dict_put(&chat->places_lost, party_key(event_party(request, ROLE_USER)), chat);
	return true;
}

/* TS 24.379 10.1.1.4.2, from the check of the session type on */
static enum result enter_from_mcptt(struct group *group, const struct event *request)
{
	struct party user = event_party(request, ROLE_USER);
	enum call_kind kind = group_config(group).kind;
	const char *kind_name = call_kind_names[kind];

	if (!streq(or_else(event_str(request, "kind"), kind_name), kind_name) &&
	    !takes_place_under_patch(group, request))
		return kind == KIND_CHAT ? RESULT_CHAT_GROUP : RESULT_PREARRANGED_GROUP;
	if (kind == KIND_CHAT) {
		if (!may_join(group, user))
			return RESULT_MAY_NOT_JOIN;
		return join(group->call ? group->call : call_start(group, &controlling, request),
			    request, 0);
	}
	if (!is_affiliated(group, user))
		return RESULT_NOT_AFFILIATED;
	if (group->call)
		return may_join(group, user) ? join(group->call, request, WARNING_SESSION_EXISTS)
					     : RESULT_MAY_NOT_JOIN;
	if (!may_call(group, user))
		return RESULT_MAY_NOT_CALL;

	emergency_note(group, request);

	struct call *call = call_start(group, &controlling, request);

	receive(call, request);
	call_raise_lmr(call, user);
	invite_members(call);
	return RESULT_OK;
}

/* TS 24.379 10.1.1.4.5.1, in the order of its steps */
enum result controlling_rejoin(struct groupcall *groupcall, const struct event *request)
{
	struct call *call = call_by_session(groupcall, event_str(request, "session"));
	struct party user = event_party(request, ROLE_USER);

	if (lacks_resources(groupcall, call, request))
		return RESULT_NO_RESOURCES;
	if (!call)
		return RESULT_UNKNOWN_SESSION;

	enum result result = check_media_and_tags(groupcall, call->group->id, request);

	if (result != RESULT_OK)
		return result;
	if (!may_join(call->group, user))
		return RESULT_MAY_NOT_JOIN;
	if (!is_affiliated(call->group, user))
		return RESULT_NOT_AFFILIATED;
	return join(call, request, 0);
}

/* The role */

static enum result request(struct group *group, const struct event *event)
{
	return event_side(event, "src") == SIDE_LMR ? enter_from_lmr(group, event)
						    : enter_from_mcptt(group, event);
}

static bool has_joined(const struct call *call, struct party user)
{
	const struct leg *leg = leg_find(call, SIDE_MCPTT, user);

	return leg && leg->state == LEG_JOINED;
}

static void press(struct group *group, const struct event *event)
{
	struct party user = event_party(event, ROLE_USER);
	struct call *call = group->call;

	if (event_side(event, "src") == SIDE_LMR)
		enter_from_lmr(group, event);
	else if (call && (has_joined(call, user) || has_joined(call, whoever_is_there))) {
		emergency_note(group, event);
		call_raise_lmr(call, user);
	}

	/* Whoever could not be reached, or lost the session, gets another try. */
	if (call)
		invite_members(call);
}

static void accepted(struct leg *leg)
{
	answer_caller(leg->call);
	leg_join(leg, 0);
}

/* An offer to whoever is there fails until somebody is, so only an outright no ends it. */
static bool is_decline(const struct leg *leg, enum result result)
{
	if (leg->side != SIDE_MCPTT || leg->state != LEG_INVITED)
		return false;
	return party_known(leg->party) ? !result_is_transient(result) : result == RESULT_DECLINED;
}

static void refused(struct leg *leg, enum result result, const struct event *verdict)
{
	struct call *call = leg->call;

	if (is_decline(leg, result))
		dict_put(&call->declined, party_key(leg->party), call);
	if (call->kind == KIND_CHAT && leg->side == SIDE_MCPTT && leg->state == LEG_JOINED)
		dict_put(&call->group->places_lost, party_key(leg->party), call->group);
	leg_drop(leg, result, verdict);
	if (waiting_caller(call) && call->legs[SIDE_MCPTT].count == 1 &&
	    call->legs[SIDE_LMR].count == 0)
		leg_drop(waiting_caller(call),
			 result == RESULT_TIMEOUT ? result : RESULT_UNAVAILABLE, NULL);
	review(call);
}

static void released(struct leg *leg, struct party by)
{
	struct call *call = leg->call;
	bool home_ends_call = leg->side == SIDE_LMR && call->legs[SIDE_LMR].count == 1 &&
			      call->kind != KIND_CHAT &&
			      group_config(call->group).trunking == TRUNKING_MESSAGE;

	presses_forget(call->group, leg->side, leg->party);
	if (leg->side == SIDE_MCPTT)
		dict_put(&call->left, party_key(leg->party), call);
	if (leg->state == LEG_INVITED) {
		refused(leg, RESULT_DECLINED, NULL);
		return;
	}
	leg_drop(leg, RESULT_CANCELLED, NULL);
	if (home_ends_call) {
		call_end(call, "released");
		return;
	}
	if (!timer_running(&call->offer) && !affiliation_is_signalled(call->group))
		timer_start(&call->offer, group_config(call->group).offer_interval);
	review(call);
}

/* TS 23.283 10.3.3.7.3 */
static void member_came(struct group *group, struct party user, enum side side)
{
	if (group->call && invites_members(group->call) && side == SIDE_MCPTT)
		invite(group->call, user);
}

static void member_left(struct group *group, struct party user)
{
	struct leg *leg = group->call ? leg_find(group->call, SIDE_MCPTT, user) : NULL;

	if (!leg)
		return;
	leg_release(leg, "deaffiliated");
	review(group->call);
}

/* Those who lost their place in a chat session, to a patch or a fault, are asked back once. */
static void invite_back(struct group *group)
{
	struct group_config config = group_config(group);
	const struct member *member;

	if (!group->places_lost.count || group->groupcall->mcptt_down)
		return;
	dict_foreach (member, &group->members)
		if (member->side == SIDE_MCPTT && config.kind == KIND_CHAT && !config.disabled &&
		    dict_get(&group->places_lost, party_key(member->user)))
			invite(group->call ? group->call : call_start(group, &controlling, NULL),
			       member->user);
	dict_clear(&group->places_lost, NULL);
	if (group->call)
		review(group->call);
}

static void resume(struct group *group)
{
	struct leg *leg;

	if (!group->call)
		return;
	dict_foreach (leg, &group->call->legs[SIDE_MCPTT])
		if (!may_join(group, leg->party)) {
			presses_forget(group, SIDE_MCPTT, leg->party);
			leg_release(leg, result_name(RESULT_NOT_MEMBER));
		}
	invite_members(group->call);
	review(group->call);
}

/* TS 23.283 10.3.5.10, TS 24.379 10.1.1.4.6. iwf-floor tells those who are still in the call. */
static void coverage_returned(struct group *group, const struct event *event)
{
	struct party user = event_party(event, ROLE_USER);

	if (group->call && event_side(event, "src") == SIDE_MCPTT && is_affiliated(group, user))
		invite(group->call, user);
}

static void hang_over(struct call *call)
{
	if (linger(call, hang_over))
		return;
	if (call->kind == KIND_CHAT) {
		call_release_side(call, SIDE_LMR, "hang_time");
		review(call);
	} else if (!waiting_caller(call)) {
		call_end(call, "hang_time");
	}
}

/* TS 24.379 4.12 */
static void broadcast_over(struct call *call)
{
	if ((call_is_up(call, SIDE_LMR) || call_is_up(call, SIDE_MCPTT)) &&
	    !linger(call, broadcast_over))
		call_end(call, "end_of_broadcast");
}

const struct role_ops controlling = {
	.name = "controlling",
	.controls = true,
	.request = request,
	.press = press,
	.accepted = accepted,
	.refused = refused,
	.released = released,
	.converge = invite_back,
	.resume = resume,
	.alarmed = invite_everyone,
	.offer = offer,
	.member_came = member_came,
	.member_left = member_left,
	.coverage_returned = coverage_returned,
	.hang_over = hang_over,
	.broadcast_over = broadcast_over,
	.review = review,
};
