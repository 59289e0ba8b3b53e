#include "alert.h"

#include "call.h"
#include "emergency.h"

static struct event *copy_for(const struct group *group, const struct event *alert, enum side to,
			      struct party addressed, struct party target)
{
	struct event *copy = stage_event(group->stage, "alert.request", to, addressed);

	event_set_party(copy, ROLE_USER, event_party(alert, ROLE_USER));
	event_set_party(copy, ROLE_TARGET, target);
	event_set_bool(copy, "active", event_bool(alert, "active", true));
	event_copy_key(copy, alert, "initiator");
	event_copy_key(copy, alert, "location");
	event_copy_key(copy, alert, "constituent");
	return copy;
}

static void delivered(void *owner, enum result result, const struct event *request,
		      const struct event *response)
{
	struct errand *errand = owner;

	if (--errand->unanswered > 0 && result != RESULT_OK)
		return;
	stage_send(stage_relayed_response(errand->group->stage, errand->request, result, response));
	errand_free(errand);
}

static void deliver(struct errand *errand, enum side to, struct party addressed,
		    struct party target)
{
	errand->unanswered++;
	pending_send(&errand->group->groupcall->pending,
		     copy_for(errand->group, errand->request, to, addressed, target), delivered,
		     errand);
}

static void deliver_to_all(struct errand *errand)
{
	const struct event *alert = errand->request;
	const struct group *group = errand->group;
	enum affiliation_mode mode = group_config(group).affiliation;
	bool from_lmr = event_side(alert, "src") == SIDE_LMR,
	     is_controlling = (group_config(group).home == HOME_LMR);
	struct party talkgroup, nobody = { 0 };
	const struct member *member;

	for (size_t i = 0; group_talkgroup(group, i, &talkgroup); i++)
		if (!from_lmr || (talkgroup.lmr && event_has(alert, "lmr_group") &&
				  !streq(talkgroup.lmr, event_str(alert, "lmr_group"))))
			deliver(errand, SIDE_LMR, talkgroup, nobody);
	if (from_lmr && (!is_controlling || mode == AFFILIATE_STATIC || mode == AFFILIATE_IMPLICIT))
		deliver(errand, SIDE_MCPTT, group->id, nobody);
	dict_foreach (member, &group->members)
		if (is_controlling && member->side == SIDE_MCPTT &&
		    !party_same(member->user, event_party(alert, ROLE_USER)))
			deliver(errand, SIDE_MCPTT, group->id, member->user);
}

static void free_alert(void *alert)
{
	event_free(alert);
}

/* A server alerts each radio's leg, but the talkgroup needs telling only once. */
static bool repeats_last_copy(const struct event *request, const struct event *standing)
{
	return standing && event_bool(request, "active", true) && event_has(request, "target") &&
	       !party_same(event_party(request, ROLE_TARGET), event_party(standing, ROLE_TARGET));
}

void alert_request(struct group *group, const struct event *request)
{
	struct dict *alerts = &group->emergency.alerts;
	const char *own = party_key(event_party(request, ROLE_USER));
	bool active = event_bool(request, "active", true);
	const char *whose = active ? own : or_else(event_str(request, "initiator"), own);

	if (!streq(whose, own) && !emergency_may_overrule(group, request)) {
		stage_send(stage_response(group->stage, request, RESULT_FORBIDDEN));
		return;
	}
	if (repeats_last_copy(request, dict_get(alerts, whose))) {
		stage_send(stage_response(group->stage, request, RESULT_OK));
		return;
	}
	event_free(dict_remove(alerts, whose));
	if (active)
		dict_put(alerts, whose, event_clone(request));

	struct errand *errand = errand_new(group, request);

	deliver_to_all(errand);
	if (errand->unanswered == 0) {
		stage_send(stage_response(group->stage, request,
					  active ? RESULT_NO_MEMBERS : RESULT_OK));
		errand_free(errand);
	}
}

/* TS 24.379 12.1.3.4. What a radio raised, its own system tells its other radios. */
void alerts_deliver(struct group *group, struct party user, enum side side)
{
	const struct event *alert;

	dict_foreach (alert, &group->emergency.alerts)
		if (side != SIDE_IWF && !party_same(user, event_party(alert, ROLE_USER)) &&
		    (side == SIDE_MCPTT || event_side(alert, "src") == SIDE_MCPTT))
			pending_send(&group->groupcall->pending,
				     copy_for(group, alert, side, group->id, user), NULL, NULL);
}

void alerts_free(struct group *group)
{
	dict_clear(&group->emergency.alerts, free_alert);
}
