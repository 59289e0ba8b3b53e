#include "server.h"

#include "notice.h"

static const struct party nobody;

static bool is_mcptt_user(const struct site *site, struct party user)
{
	return party_known(user) && !party_same(user, site_self(site)) &&
	       site_side_of(site, user) == SIDE_MCPTT;
}

/*
 * A server speaks for its group. What it says of our own radios is an echo, and in a call it names
 * the initiator apart from the caller, who may only have called a group that is in emergency.
 */
void server_raises(const struct cause *cause)
{
	const struct site *site = cause->group->stage->site;
	struct party initiator = { .uri = event_str(cause->event, "initiator") };
	enum level level = event_level(cause->event);
	bool is_notice = event_is(cause->event, "emergency.request");
	bool is_known = group_level(group_shown_on(cause->group)) >= level;

	if (party_same(initiator, cause->user) || (is_notice && party_known(cause->user)) ||
	    (!party_known(initiator) && !is_known))
		initiator = cause->user;
	if (is_mcptt_user(site, initiator))
		cause_raise(cause, initiator, level);
	else if (!is_known && !(is_notice && party_known(initiator)))
		cause_raise(cause, nobody, level);
}

/* How far a server's word that its group is out of emergency goes. */
enum reach {
	ENDS_LEFT,    /* what any user has left; those of its own users lapse */
	ENDS_SERVERS, /* and those of its own users, at once */
	ENDS_ALL,     /* and the radios', unless one has crossed the cancel on its way */
};

static bool is_within(enum reach reach, const struct claim *claim)
{
	if (claim->state != CLAIM_RAISED)
		return claim->state == CLAIM_LEFT;
	if (claim->side == SIDE_LMR)
		return reach == ENDS_ALL && claim->confirmed;
	return reach == ENDS_ALL || (claim_came_from_server(claim) &&
				     (reach == ENDS_SERVERS || !party_known(claim->user)));
}

/* What we still have after that, the server is told again. */
static void server_has_ended(struct group *group, enum reach reach, const struct cause *cause)
{
	struct claim *claim;

	claims_foreach (claim, group)
		if (cause_means(claim, cause) && is_within(reach, claim))
			emergency_overrule(claim, cause->user, cause->source);
		else if (cause_means(claim, cause) && claim_came_from_server(claim))
			claim_let_lapse(claim, cause->user);
	notices_repeat_to_server(group_shown_on(group));
}

void server_opens_call(const struct cause *cause)
{
	if (group_home(cause->group) == HOME_MCPTT &&
	    event_level(cause->event) < group_level(cause->group))
		server_has_ended(cause->group, ENDS_SERVERS, cause);
}

/*
 * A server sends one cancel when its group is out of emergency, but may pass on each user's. So one
 * by a user who is in emergency leaves the others time to be heard of. It comes down each leg, and
 * the later copies must not count as overruling.
 */
void server_cancels(const struct cause *cause)
{
	struct group *named = named_constituent(cause->group, cause->event);
	struct group *scope = named ? named : cause->group;
	struct claim *own = claim_find(scope, CLAIM_EMERGENCY, cause->user, NULL);
	bool is_copy = own && timer_running(&own->held) && event_has(cause->event, "target");
	bool ends_own = own && claim_stands(own);
	bool is_echo = party_known(cause->user) && !is_mcptt_user(scope->stage->site, cause->user);
	struct party leg = event_party(cause->event, ROLE_TARGET);

	/* A radio's cancel comes back on the others' legs, perhaps after it has raised another. */
	if (is_echo && party_known(leg) && !party_same(leg, group_leg_party(scope, cause->user)))
		return;
	if (ends_own && cause_means(own, cause) && (own->side == SIDE_MCPTT || own->confirmed)) {
		claim_lower(own, CLAIM_ENDED, cause->user, cause->source);
		claim_hold(own);
	}
	if (ends_own || !is_copy)
		server_has_ended(scope, ends_own || is_echo ? ENDS_LEFT : ENDS_ALL, cause);
}

static bool ends_everything(const struct event *response)
{
	return event_result(response) == RESULT_OK &&
	       event_int(response, "warning", 0) != WARNING_PARTLY_ACCEPTED;
}

static void relay_answered(void *owner, enum result result, const struct event *request,
			   const struct event *response)
{
	struct group *group = group_of(owner, request);

	if (!group || !response || event_level(request) != LEVEL_NONE || !ends_everything(response))
		return;

	struct event *from_radio = event_clone(request);
	struct cause cause = cause_of(group, response);

	cause.user = event_party(request, ROLE_USER);
	cause.event = request;
	event_set_side(from_radio, "src", SIDE_LMR);
	server_has_ended(group, emergency_may_overrule(group, from_radio) ? ENDS_ALL : ENDS_SERVERS,
			 &cause);
	event_free(from_radio);
	free(cause.source);
}

static bool shares_leg_with_an_emergency(const struct cause *cause)
{
	struct party leg = group_leg_party(cause->group, cause->user);
	const struct claim *claim;

	claims_foreach (claim, cause->group)
		if (cause_means(claim, cause) && claim->state == CLAIM_RAISED &&
		    !claim_came_from_server(claim) &&
		    party_same(group_leg_party(cause->group, claim->user), leg))
			return true;
	return false;
}

void server_relay(const struct cause *cause)
{
	struct group *group = cause->group;
	struct party leg = group_leg_party(group, cause->user);

	if (event_level(cause->event) == LEVEL_NONE && shares_leg_with_an_emergency(cause) &&
	    !emergency_may_overrule(group, cause->event)) {
		claims_respond(group, cause->event, RESULT_FORBIDDEN, NULL);
		return;
	}

	struct event *request =
		stage_event(group->stage, "emergency.request", SIDE_MCPTT, group->id);

	event_set_party(request, ROLE_USER, party_known(cause->user) ? cause->user : leg);
	if (party_known(cause->user) && !party_same(leg, cause->user))
		event_set_str(request, "leg", leg.uri);
	event_set_str(request, "level", level_names[event_level(cause->event)]);
	if (event_level(cause->event) == LEVEL_NONE)
		event_set_str(
			request, "was",
			or_else(event_str(cause->event, "was"), level_names[group_level(group)]));
	event_copy_key(request, cause->event, "constituent");
	pending_relay_then(&group->groupcall->notices, request, cause->event, relay_answered,
			   group->groupcall);
}

static void take_verdict_on_raise(struct claim *claim)
{
	enum result result = claim->verdict ? event_result(claim->verdict) : RESULT_OK;
	bool radio_is_answered = claim->owed.count > 0;

	if (!claim->verdict && group_config(group_shown_on(claim->group)).disabled)
		result = RESULT_GROUP_DISABLED;
	claim_answer(claim, result);
	if (notice_refusal_is_final(result, false) && !claim->confirmed &&
	    group_home(claim->group) == HOME_MCPTT)
		claim_lower(claim, CLAIM_ENDED, nobody, radio_is_answered ? claim->source : NULL);
}

/* With no verdict, the server never had it, or still has another radio's on the same leg. */
static void take_verdict_on_cancel(struct claim *claim)
{
	const struct event *verdict = claim->verdict;

	if (!verdict && !claim->unfinished) {
		claim_lower(claim, CLAIM_ENDED, claim->by, claim->source);
	} else if (verdict && ends_everything(verdict)) {
		struct cause cause = cause_of(group_shown_on(claim->group), verdict);

		claim_lower(claim, CLAIM_ENDED, claim->by, claim->source);
		cause.user = claim->by;
		server_has_ended(group_home(cause.group) == HOME_MCPTT ? cause.group : claim->group,
				 ENDS_SERVERS, &cause);
		free(cause.source);
	} else if (!claim->unfinished) {
		emergency_leave(claim, claim->by, claim->source);
	}
	claim_answer(claim, verdict ? event_result(verdict) : RESULT_OK);
}

void server_review(struct claim *claim)
{
	if (claim->lapses && !timer_running(&claim->held))
		claim_lower(claim, CLAIM_ENDED, claim->by, claim->source);
	else if (claim->state == CLAIM_RAISED)
		take_verdict_on_raise(claim);
	else if (claim->state == CLAIM_WITHDRAWING)
		take_verdict_on_cancel(claim);
	else
		claim_answer(claim, RESULT_OK);
}
