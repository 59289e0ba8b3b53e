#include "emergency.h"

#include "call.h"
#include "notice.h"
#include "server.h"

#define UNHEARD_FOR SECONDS(600)

static const struct party nobody;

static bool is_own(const struct claim *claim, const struct cause *cause)
{
	return claim->kind == CLAIM_EMERGENCY && claim_is_of(claim, cause->user, cause->source) &&
	       cause_reaches(cause, claim);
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
		} else if (!cause_means(claim, cause)) {
			continue;
		} else if (claim->side == SIDE_LMR && claim_is_for_server(claim)) {
			claim->urged = claim->state == CLAIM_WITHDRAWING;
			claim_lower(claim, CLAIM_WITHDRAWING, cause->user, cause->source);
			*waiting = claim;
		} else if (may_end(claim, cause)) {
			claim_lower(claim, CLAIM_ENDED, cause->user, cause->source);
		} else {
			emergency_leave(claim, cause->user, cause->source);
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
		if (!cause_means(claim, cause) || (unowned && claim->state != CLAIM_LEFT))
			continue;
		if (group_home(claim->group) != HOME_MCPTT && may_end(claim, cause)) {
			emergency_overrule(claim, cause->user, cause->source);
			ended = true;
		} else {
			forbidden = true;
		}
	}
	return forbidden && !ended && !unowned ? RESULT_FORBIDDEN : RESULT_OK;
}

static void take_cancel(const struct cause *cause)
{
	struct claim *waiting = NULL;
	enum result result = RESULT_OK;

	if (cause_is_server(cause) && group_home(cause->group) == HOME_MCPTT) {
		server_cancels(cause);
	} else if (cancel_own(cause, &waiting)) {
		cancel_others(cause, true);
	} else if (group_home(cause->group) == HOME_MCPTT) {
		server_relay(cause);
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

	if (cause_is_server(cause))
		server_raises(cause);
	else
		claim = cause_raise(cause, cause->user, event_level(cause->event));

	if (cause->side == SIDE_LMR && claim && claim_is_for_server(claim)) {
		claim->urged = true;
		claim_owe(claim, cause->event);
	} else if (cause->side == SIDE_LMR && group_home(cause->group) == HOME_MCPTT) {
		server_relay(cause);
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

	if (opens_call && cause_is_server(&cause))
		server_opens_call(&cause);
	if (level != LEVEL_NONE && cause_is_server(&cause))
		server_raises(&cause);
	else if (level != LEVEL_NONE && (party_known(cause.user) || level > group_level(group)))
		cause_raise(&cause, cause.user, level);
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
	    cause_raise(&cause, cause.user, unnamed->level))
		claim_lower(unnamed, CLAIM_ENDED, nobody, cause.source);
	free(cause.source);
}

/* How long a claim lasts with nothing happening on its group; 0 for ever. */
static usec_t lifetime_of(const struct claim *claim)
{
	const struct group *group = claim->group;

	/* With no radio affiliated, we would never hear the server's cancel. */
	if (claim_came_from_server(claim) && group_home(group) == HOME_MCPTT)
		return affiliation_is_signalled(group) && !group->radios && !group->patch
			       ? UNHEARD_FOR
			       : 0;
	return claim->kind == CLAIM_EMERGENCY && !claim_is_for_server(claim)
		       ? group_config(group).emergency.timeout
		       : 0;
}

static void watch_inactivity(struct group *group, const struct group *shown_on)
{
	usec_t since = MAX(group->last_active, shown_on->last_active), next = USEC_NEVER;
	struct claim *claim;

	dict_foreach (claim, &group->claims) {
		usec_t lifetime = claim_stands(claim) ? lifetime_of(claim) : 0;

		if (!lifetime || shown_on->presses.count)
			continue;
		if (since + lifetime > group->stage->clock.now) {
			next = MIN(next, since + lifetime);
		} else {
			emergency_overrule(claim, nobody,
					   group_home(group) == HOME_MCPTT ? claim->source : NULL);
			claim->timed_out = true;
		}
	}
	if (next == USEC_NEVER)
		timer_stop(&group->inactivity);
	else
		timer_start_at(&group->inactivity, next);
}

void emergencies_review(struct group *group)
{
	struct group *part;
	struct claim *claim;

	claims_foreach (claim, group)
		if (claim->kind == CLAIM_EMERGENCY && !claim_awaits_verdict(claim))
			server_review(claim);
	for (size_t i = 0; (part = group_part(group, i)); i++)
		watch_inactivity(part, group);
}
