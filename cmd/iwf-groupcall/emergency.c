#include "emergency.h"

#include "call.h"
#include "notice.h"

static const struct party nobody;

/* A request or press, and where it is from. */
struct cause {
	const struct event *event;
	struct group *group; /* as it was addressed */
	struct party user;
	enum side side;
	char *source;
};

static struct cause cause_of(struct group *group, const struct event *event)
{
	return (struct cause){
		.event = event,
		.group = group,
		.user = event_party(event, ROLE_USER),
		.side = event_side(event, "src"),
		.source = peer_key_of(group, event),
	};
}

static bool is_from_server(const struct cause *cause)
{
	return cause->side == SIDE_MCPTT && group_home(cause->group) != HOME_LMR;
}

static bool is_own(const struct claim *claim, const struct cause *cause)
{
	return claim->kind == CLAIM_EMERGENCY && claim_is_of(claim, cause->user, cause->source);
}

struct group *emergency_home(struct group *group, const struct event *request)
{
	const char *named = event_str(request, "constituent");
	struct group *part;

	for (size_t i = 1; (part = group_part(group, i)); i++)
		if (named ? streq(named, party_key(part->id))
			  : group_has_member(part, event_party(request, ROLE_USER)))
			return part;
	return group;
}

bool emergency_may_overrule(const struct group *group, const struct event *request)
{
	struct emergency_policy policy = group_config(group).emergency;
	struct party user = event_party(request, ROLE_USER);
	enum side side = event_side(request, "src");
	bool from_home = side == (group_home(group) == HOME_MCPTT ? SIDE_MCPTT : SIDE_LMR);

	/* The home system needs no rights: a server never, a talkgroup when it names no user. */
	if (from_home && (side == SIDE_MCPTT || !party_known(user)))
		return true;
	return policy.cancel == CANCEL_BY_ANYONE || policy.trusted >> side & 1 ||
	       site_user(group->stage->site, user)->may_cancel_emergency;
}

/* Raising */

/* An emergency replaces a peril. Returns NULL for a peril that comes after one. */
static struct claim *raise_for(const struct cause *cause, struct party user, enum level level)
{
	struct group *shown_on = group_shown_on(cause->group);
	struct claim *claim = claim_find(shown_on, CLAIM_EMERGENCY, user, cause->source), *peril;

	if (level < group_level(shown_on))
		return NULL;
	if (!claim ||
	    (!claim_stands(claim) && claim->group != emergency_home(cause->group, cause->event)))
		claim = claim_get(emergency_home(cause->group, cause->event), CLAIM_EMERGENCY, user,
				  cause->side, cause->source);
	claim_raise(claim, level, cause->event, cause->source);
	claim->group->last_active = claim->group->stage->clock.now;
	dict_foreach (peril, &claim->group->claims)
		if (is_standing_emergency(peril) && peril->level < level)
			claim_lower(peril, CLAIM_ENDED, user, cause->source);
	return claim;
}

static bool is_mcptt_user(const struct site *site, struct party user)
{
	return party_known(user) && !party_same(user, site_self(site)) &&
	       site_side_of(site, user) == SIDE_MCPTT;
}

/*
 * A server speaks for its group. What it says of our own radios is an echo, and in a call it names
 * the initiator apart from the caller, who may only have called a group that is in emergency.
 */
static void raise_by_server(const struct cause *cause)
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
		raise_for(cause, initiator, level);
	else if (!is_known && !(is_notice && party_known(initiator)))
		raise_for(cause, nobody, level);
}

/* Ending */

static bool another_stands(const struct claim *claim)
{
	const struct claim *other;

	dict_foreach (other, &claim->group->claims)
		if (other != claim && is_standing_emergency(other))
			return true;
	return false;
}

/* Its user is out of it, and the group's emergency goes on. */
static void leave(struct claim *claim, struct party by, const char *source)
{
	claim_lower(claim, another_stands(claim) ? CLAIM_ENDED : CLAIM_LEFT, by, source);
}

/* A user's own emergency ends only by that user; but those of a server's users are its affair. */
static void overrule(struct claim *claim, struct party by, const char *source)
{
	bool user_stays = claim->state == CLAIM_RAISED && claim->level == LEVEL_EMERGENCY &&
			  party_known(claim->user) && !party_same(claim->user, by) &&
			  (claim->side == SIDE_LMR || group_home(claim->group) == HOME_LMR);

	claim_lower(claim, user_stays ? CLAIM_OVERRULED : CLAIM_ENDED, by, source);
}

/* The cancel of a peril leaves an emergency alone. */
static bool is_meant(const struct claim *claim, const struct cause *cause)
{
	return is_standing_emergency(claim) &&
	       (claim->level == LEVEL_PERIL || !streq(event_str(cause->event, "was"), "peril"));
}

static bool may_end(const struct claim *claim, const struct cause *cause)
{
	return emergency_may_overrule(claim->group, cause->event) ||
	       (is_own(claim, cause) &&
		group_config(claim->group).emergency.cancel != CANCEL_BY_PRIVILEGED);
}

/* Ends the canceller's own, if any. *waiting is set to one that a server must agree to. */
static bool cancel_own(const struct cause *cause, struct claim **waiting)
{
	struct claim *claim;
	bool had_one = false;

	claims_foreach (claim, group_shown_on(cause->group)) {
		if (!is_own(claim, cause) || claim->state == CLAIM_ENDED ||
		    claim->state == CLAIM_LEFT)
			continue;
		had_one = true;
		if (claim->state == CLAIM_OVERRULED) {
			claim_lower(claim, CLAIM_ENDED, claim->by, claim->source);
		} else if (!is_meant(claim, cause)) {
			continue;
		} else if (claim->side == SIDE_LMR && claim_is_for_server(claim)) {
			claim->urged = claim->state == CLAIM_WITHDRAWING;
			claim_lower(claim, CLAIM_WITHDRAWING, cause->user, cause->source);
			*waiting = claim;
		} else if (may_end(claim, cause)) {
			claim_lower(claim, CLAIM_ENDED, cause->user, cause->source);
		} else {
			leave(claim, cause->user, cause->source);
		}
	}
	return had_one;
}

/* With `unowned`, only what its users have left. */
static enum result cancel_others(const struct cause *cause, bool unowned)
{
	bool ended = false, forbidden = false;
	struct claim *claim;

	claims_foreach (claim, group_shown_on(cause->group)) {
		if (!is_meant(claim, cause) || (unowned && claim->state != CLAIM_LEFT))
			continue;
		if (group_home(claim->group) != HOME_MCPTT && may_end(claim, cause)) {
			overrule(claim, cause->user, cause->source);
			ended = true;
		} else {
			forbidden = true;
		}
	}
	return forbidden && !ended && !unowned ? RESULT_FORBIDDEN : RESULT_OK;
}

/* With a server as the group's home */

enum reach {
	ENDS_UNOWNED, /* what its users have left */
	ENDS_SERVERS, /* and those of the server's own users */
	ENDS_ALL,     /* and the radios', unless one has crossed the cancel on its way */
};

/* The server's group is out of emergency. What we still have, it is told again. */
static void server_has_ended(struct group *group, enum reach reach, const struct cause *cause)
{
	struct claim *claim;

	claims_foreach (claim, group) {
		bool is_servers = claim->side == SIDE_MCPTT && group_home(claim->group) != HOME_LMR;
		enum reach needed =
			claim->state == CLAIM_LEFT || (is_servers && !party_known(claim->user))
				? ENDS_UNOWNED
			: is_servers ? ENDS_SERVERS
				     : ENDS_ALL;

		if (is_meant(claim, cause) && claim->state != CLAIM_WITHDRAWING &&
		    needed <= reach &&
		    (needed < ENDS_ALL || claim->confirmed || claim->side == SIDE_MCPTT))
			overrule(claim, cause->user, cause->source);
	}
	notices_repeat_to_server(group_shown_on(group));
}

/* A server sends its cancel down each leg, and the later copies must not count as overruling. */
static void cancel_by_server(const struct cause *cause)
{
	struct claim *own = claim_find(cause->group, CLAIM_EMERGENCY, cause->user, NULL);
	bool is_copy = own && timer_running(&own->held) && event_has(cause->event, "target");
	bool ends_own = own && claim_stands(own);
	struct group *scope = event_has(cause->event, "constituent")
				      ? emergency_home(cause->group, cause->event)
				      : cause->group;

	if (ends_own && is_meant(own, cause) && (own->side == SIDE_MCPTT || own->confirmed)) {
		claim_lower(own, CLAIM_ENDED, cause->user, cause->source);
		claim_hold(own);
	}
	if (ends_own || !is_copy)
		server_has_ended(scope, ends_own ? ENDS_UNOWNED : ENDS_ALL, cause);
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
		if (is_meant(claim, cause) && claim->state == CLAIM_RAISED &&
		    claim->side == SIDE_LMR &&
		    party_same(group_leg_party(cause->group, claim->user), leg))
			return true;
	return false;
}

/* A radio's request that changes no claim of its own is the server's to judge, if it can. */
static void relay(const struct cause *cause)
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
		leave(claim, claim->by, claim->source);
	}
	claim_answer(claim, verdict ? event_result(verdict) : RESULT_OK);
}

/* What the stage calls */

static void take_cancel(const struct cause *cause)
{
	struct claim *waiting = NULL;
	enum result result = RESULT_OK;

	if (is_from_server(cause) && group_home(cause->group) == HOME_MCPTT) {
		cancel_by_server(cause);
	} else if (cancel_own(cause, &waiting)) {
		cancel_others(cause, true);
	} else if (group_home(cause->group) == HOME_MCPTT) {
		relay(cause);
		return;
	} else {
		result = cancel_others(cause, false);
	}
	if (waiting)
		claim_owe(waiting, cause->event);
	else
		claims_respond(group_shown_on(cause->group), cause->event, result, NULL);
}

static void take_raise(const struct cause *cause)
{
	struct claim *claim = NULL;

	if (is_from_server(cause))
		raise_by_server(cause);
	else
		claim = raise_for(cause, cause->user, event_level(cause->event));

	if (cause->side == SIDE_LMR && claim && claim_is_for_server(claim)) {
		claim->urged = true;
		claim_owe(claim, cause->event);
	} else if (cause->side == SIDE_LMR && group_home(cause->group) == HOME_MCPTT) {
		relay(cause);
	} else {
		claims_respond(group_shown_on(cause->group), cause->event, RESULT_OK, NULL);
	}
}

void emergency_request(struct group *group, const struct event *request)
{
	struct cause cause = cause_of(group, request);

	(event_level(request) == LEVEL_NONE ? take_cancel : take_raise)(&cause);
	free(cause.source);

	/* Before any invitation, which a member might take for the only news. */
	notices_send(group_shown_on(group));
}

void emergency_note(struct group *group, const struct event *event)
{
	enum level level = event_level(event);
	bool opens_call = !group->call && event_is(event, "call.request");

	if (level == LEVEL_NONE && !(opens_call && group_has_claims(group)))
		return;

	struct cause cause = cause_of(group, event);

	/* A new call of the server's shows its group as it is now. */
	if (is_from_server(&cause) && opens_call && group_home(group) == HOME_MCPTT &&
	    level < group_level(group))
		server_has_ended(group, ENDS_SERVERS, &cause);
	if (level != LEVEL_NONE && is_from_server(&cause))
		raise_by_server(&cause);
	else if (level != LEVEL_NONE && (party_known(cause.user) || level > group_level(group)))
		raise_for(&cause, cause.user, level);
	free(cause.source);
	if (!group->call)
		return;

	/* A leg that has yet to be made carries the news itself. */
	if (group->call->role->controls || cause.side == SIDE_MCPTT ||
	    leg_find(group->call, SIDE_MCPTT, group_leg_party(group, cause.user)))
		notices_send(group);
	call_update(group->call);
}

void emergency_identify(struct group *group, const struct event *voice)
{
	struct cause cause = cause_of(group, voice);
	struct claim *unnamed = claim_find(group, CLAIM_EMERGENCY, nobody, cause.source);

	if (unnamed && unnamed->state == CLAIM_RAISED &&
	    raise_for(&cause, cause.user, unnamed->level))
		claim_lower(unnamed, CLAIM_ENDED, nobody, cause.source);
	free(cause.source);
}

static void watch_inactivity(struct group *group, const struct group *shown_on)
{
	usec_t timeout = group_config(group).emergency.timeout;
	usec_t due = MAX(group->last_active, shown_on->last_active) + timeout;
	struct claim *claim;

	timer_stop(&group->inactivity);
	if (!timeout || shown_on->presses.count)
		return;
	dict_foreach (claim, &group->claims) {
		if (!is_standing_emergency(claim) || claim_is_for_server(claim))
			continue;
		if (due > group->stage->clock.now) {
			timer_start_at(&group->inactivity, due);
		} else {
			overrule(claim, nobody, NULL);
			claim->timed_out = true;
		}
	}
}

void emergencies_review(struct group *group)
{
	struct group *part;
	struct claim *claim;

	claims_foreach (claim, group) {
		if (claim->kind != CLAIM_EMERGENCY || claim_awaits_verdict(claim))
			continue;
		if (claim->state == CLAIM_RAISED)
			take_verdict_on_raise(claim);
		else if (claim->state == CLAIM_WITHDRAWING)
			take_verdict_on_cancel(claim);
		else
			claim_answer(claim, RESULT_OK);
	}
	for (size_t i = 0; (part = group_part(group, i)); i++)
		watch_inactivity(part, group);
}
