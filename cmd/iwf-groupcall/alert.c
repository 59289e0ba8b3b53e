#include "alert.h"

#include "cause.h"
#include "notice.h"

static void raise_alert(const struct cause *cause)
{
	const struct event *request = cause->event;
	struct claim *claim = cause_claim(cause, CLAIM_ALERT, cause->user);

	/* A server alerts each radio's leg, but the talkgroup needs telling only once. */
	bool is_copy = !claim_raise(claim, LEVEL_NONE, request, cause->source) &&
		       event_has(request, "target");

	if (is_copy && claim->confirmed) {
		claims_respond(cause->group, request, RESULT_OK, NULL);
		return;
	}
	claim->urged = !is_copy || !claim->owed.count;
	claim_owe(claim, request);
}

static void cancel_alert(const struct cause *cause)
{
	struct party named = { .uri = event_str(cause->event, "initiator") };
	bool is_anothers = party_known(named) && !party_same(named, cause->user);
	struct party user = is_anothers ? named : cause->user;
	struct claim *claim, *answering = NULL;

	if (is_anothers &&
	    !emergency_may_overrule(cause->scope ? cause->scope : cause->group, cause->event)) {
		claims_respond(cause->group, cause->event, RESULT_FORBIDDEN, NULL);
		return;
	}
	claims_foreach (claim, group_shown_on(cause->group))
		if (claim->kind == CLAIM_ALERT && claim_is_of(claim, user, NULL) &&
		    cause_reaches(cause, claim)) {
			claim->urged = !claim_stands(claim) && !claim->owed.count;
			claim_lower(claim, CLAIM_ENDED, cause->user, cause->source);
			answering = claim;
		}

	/* It may be from before our time, so the cancel is passed on all the same. */
	if (!answering) {
		answering = cause_claim(cause, CLAIM_ALERT, user);
		answering->in_doubt = true;
		timer_start(&answering->held, 0);
		claim_lower(answering, CLAIM_ENDED, cause->user, cause->source);
	}
	claim_owe(answering, cause->event);
}

/* A server passes a radio's alert, or its cancel, on to the other radios' legs. */
static bool is_echo(const struct cause *cause)
{
	const struct claim *claim =
		claim_find(group_shown_on(cause->group), CLAIM_ALERT, cause->user, NULL);
	const char *whose = or_else(event_str(cause->event, "initiator"), party_key(cause->user));

	return cause->side == SIDE_MCPTT && claim && claim->side == SIDE_LMR &&
	       streq(whose, party_key(cause->user));
}

void alert_request(struct group *group, const struct event *request)
{
	struct cause cause = cause_of(group, request);

	if (is_echo(&cause))
		claims_respond(group, request, RESULT_OK, NULL);
	else if (event_bool(request, "active", true))
		raise_alert(&cause);
	else
		cancel_alert(&cause);
	free(cause.source);
	notices_send(group_shown_on(group));
}

void alerts_review(struct group *group)
{
	struct claim *claim;

	claims_foreach (claim, group) {
		enum result with_nobody = claim_stands(claim) ? RESULT_NO_MEMBERS : RESULT_OK;

		if (claim->kind == CLAIM_ALERT && !claim_awaits_verdict(claim))
			claim_answer(claim,
				     claim->verdict ? event_result(claim->verdict) : with_nobody);
	}
}
