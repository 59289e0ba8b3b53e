/* What is wrong with a message in itself. These rules keep no state. */
#include "check_message.h"

#include "names.h"

static void check_features(struct results *results, const struct step *step)
{
	bool has_tag = event_lists(step->event, "features", "mcptt");
	bool has_icsi = event_lists(step->event, "features", "icsi");

	if (event_has(step->event, "features") && !(has_tag && has_icsi))
		results_add_finding(results, RULE_FEATURE_TAG, step->time, step->place, NULL,
				    "Accept-Contact lacks %s%s%s", has_tag ? "" : "g.3gpp.mcptt",
				    has_tag || has_icsi ? "" : " and ",
				    has_icsi ? "" : "g.3gpp.icsi-ref");
}

/* The focus sends an INVITE that has a target, and answers one that has none. */
static void check_focus(struct results *results, const struct call_check *call,
			const struct step *step)
{
	struct event *sip = event_object(step->event, "sip");
	const struct leg *leg = call ? dict_get(&call->legs, step->user) : NULL;
	bool invites = streq(event_str(sip, "method"), "INVITE") && step->target;
	bool admits = streq(event_str(sip, "cseq_method"), "INVITE") && step_is_ok(step) &&
		      !step->target && leg && !leg->from_focus;

	if ((invites || admits) && !event_bool(sip, "isfocus", false))
		results_add_finding(results, RULE_ISFOCUS, step->time, step->place, NULL,
				    "the %s for %s has no isfocus in its Contact",
				    invites ? "INVITE" : "200 OK", name_of(step_member(step)));
	event_free(sip);
}

static void check_warning(struct results *results, const struct call_check *call,
			  const struct step *step)
{
	int status = (int)event_int(step->event, "status", 0);
	int warning = (int)event_int(step->event, "warning", 0);
	enum result meaning = result_from_status(400, warning);
	bool is_known = result_warning(meaning) == warning && warning < 300;
	bool suits_success = warning == WARNING_MEMBERS_LEFT_OUT ||
			     warning == WARNING_SESSION_EXISTS ||
			     warning == WARNING_PARTLY_ACCEPTED;

	if (!status || !warning || (status < 300 && suits_success))
		return;
	if (is_known && status != result_status(meaning))
		results_add_finding(results, RULE_WARNING_CODE, step->time, step->place, NULL,
				    "warning %d (%s) comes with status %d; it belongs with %d",
				    warning, warning_text(warning), status, result_status(meaning));
	else if (suits_success && !is_known)
		results_add_finding(results, RULE_WARNING_CODE, step->time, step->place, NULL,
				    "warning %d (%s) comes with status %d; it belongs with 200",
				    warning, warning_text(warning), status);
	else if (meaning == RESULT_NOT_AFFILIATED && call &&
		 dict_get(&call->affiliated, step->user))
		results_add_finding(
			results, RULE_WARNING_CODE, step->time, step->place, NULL,
			"warning %d says that %s is not affiliated, but the affiliation was accepted",
			warning, name_of(step->user));
}

void check_message(struct results *results, const struct call_check *call, const struct step *step)
{
	if (event_str(step->event, "malformed"))
		results_add_finding(results, RULE_MALFORMED, step->time, step->place, NULL, "%s",
				    event_str(step->event, "malformed"));
	if (step->side != SIDE_MCPTT)
		return;
	if (step_is(step, "call.request") || step_is(step, "private.request"))
		check_features(results, step);
	if (step_is(step, "call.request") || step_is(step, "call.response"))
		check_focus(results, call, step);
	check_warning(results, call, step);
}
