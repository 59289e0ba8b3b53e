#include "alert.h"

#include "cause.h"
#include "notice.h"

static void raise_alert(struct group *group, const struct event *request, const char *source)
{
	struct party user = event_party(request, ROLE_USER);
	struct claim *claim = claim_find(group_shown_on(group), CLAIM_ALERT, user, source);

	if (!claim || !claim_stands(claim))
		claim = claim_get(emergency_home(group, request), CLAIM_ALERT, user,
				  event_side(request, "src"), source);

	/* A server alerts each radio's leg, but the talkgroup needs telling only once. */
	bool is_copy =
		!claim_raise(claim, LEVEL_NONE, request, source) && event_has(request, "target");

	if (is_copy && claim->confirmed) {
		claims_respond(group, request, RESULT_OK, NULL);
		return;
	}
	claim->urged = !is_copy || !claim->owed.count;
	claim_owe(claim, request);
}

static void cancel_alert(struct group *group, const struct event *request, const char *source)
{
	struct party by = event_party(request, ROLE_USER);
	struct party named = { .uri = event_str(request, "initiator") };
	struct party user = party_known(named) && !party_same(named, by) ? named : by;
	struct group *shown_on = group_shown_on(group);
	struct claim *claim = claim_find(shown_on, CLAIM_ALERT, user, source), *each;

	if (!party_same(user, by) &&
	    !emergency_may_overrule(claim ? claim->group : group, request)) {
		claims_respond(group, request, RESULT_FORBIDDEN, NULL);
		return;
	}

	/* It may be from before our time, so the cancel is passed on all the same. */
	if (!claim) {
		claim = claim_get(emergency_home(group, request), CLAIM_ALERT, user,
				  site_side_of(group->stage->site, user), source);
		claim->in_doubt = true;
		timer_start(&claim->held, 0);
	}
	claim->urged = !claim_stands(claim) && !claim->owed.count;
	claims_foreach (each, shown_on)
		if (each->kind == CLAIM_ALERT && claim_is_of(each, user, source))
			claim_lower(each, CLAIM_ENDED, by, source);
	claim_owe(claim, request);
}

void alert_request(struct group *group, const struct event *request)
{
	char *source = peer_key_of(group, request);

	(event_bool(request, "active", true) ? raise_alert : cancel_alert)(group, request, source);
	free(source);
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
