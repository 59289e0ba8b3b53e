/* Pairs requests with their answers, and times those for the floor. */
#include "check.h"
#include "names.h"

#define FLOOR_PATIENCE SECONDS(4)
#define RINGING_PATIENCE SECONDS(180)
#define SET_UP_PATIENCE SECONDS(10)

/* Two kinds of debt that are not for a response, but for the floor */
#define FLOOR_REQUEST "floor.request"
#define SET_UP "set-up"

static void owe(struct checker *checker, const char *key, struct debt *debt)
{
	struct queue *debts = dict_get(&checker->requests, key);

	if (!debts)
		dict_put(&checker->requests, key, debts = xalloc(sizeof(*debts)));
	queue_push(debts, debt);
}

static struct debt *find(const struct checker *checker, const char *key, const char *user,
			 const char *target)
{
	const struct queue *debts = dict_get(&checker->requests, key);

	for (size_t i = 0; debts && i < debts->count; i++) {
		struct debt *debt = queue_at(debts, i);

		if (may_be(user, debt->user) && may_be(target, debt->target))
			return debt;
	}
	return NULL;
}

static void settle(struct checker *checker, const char *key, struct debt *debt)
{
	struct queue *debts = dict_get(&checker->requests, key);

	if (!debt)
		return;
	queue_remove(debts, debt);
	debt_free(debt);
	if (debts->count == 0)
		free(dict_remove(&checker->requests, key));
}

/* In a capture, a SIP transaction says exactly what answers what. */
static void follow_transaction(struct checker *checker, const struct step *step,
			       const struct event *sip)
{
	const char *method = event_str(sip, "method");
	char *key = xasprintf("%s %s %" PRId64, or_else(event_str(sip, "call_id"), ""),
			      or_else(method, or_else(event_str(sip, "cseq_method"), "")),
			      event_int(sip, "cseq", 0));
	struct debt *debt = find(checker, key, NULL, NULL);

	char *what =
		xasprintf("%s with CSeq %" PRId64, or_else(method, ""), event_int(sip, "cseq", 0));

	checker->is_truncated |= event_has(step->event, "truncated");
	if (method && !streq(method, "ACK") && !debt && !event_has(step->event, "malformed"))
		owe(checker, key, debt_new(step, what));
	else if (event_int(sip, "status", 0) >= 200)
		settle(checker, key, debt);
	else if (debt && event_int(sip, "status", 0) > 100)
		debt->is_pending = true;
	free(what);
	free(key);
}

/* Otherwise it is the family, the parties and the direction. A radio need not answer a call. */
static void follow_family(struct checker *checker, const struct step *step)
{
	const char *type = event_type(step->event), *verb = strchr(type, '.');
	bool is_request = streq(verb, ".request"),
	     is_ours = event_side(step->event, "src") == SIDE_IWF;

	if (!event_type_is_ours(step->event) || step->side == SIDE_IWF ||
	    starts_with(type, "floor."))
		return;

	for (int we_asked = 0; we_asked <= 1; we_asked++) {
		char *key = xasprintf("%.*s %d %d %s", (int)(verb - type), type, step->side,
				      we_asked, or_else(step->group, ""));
		struct debt *debt = find(checker, key, step->user, step->target);
		bool is_optional =
			(we_asked && step->side == SIDE_LMR && step_is(step, "call.request")) ||
			(!step->group && strstr(type, "affiliation"));

		if (is_request && we_asked == is_ours && !debt && !is_optional)
			owe(checker, key, debt_new(step, type));
		else if (streq(verb, ".release") ||
			 (streq(verb, ".response") && we_asked != is_ours))
			settle(checker, key, debt);
		else if (debt && streq(verb, ".ringing"))
			debt->is_pending = true;
		free(key);
	}
}

static void follow_floor(struct checker *checker, const struct group *group,
			 const struct step *step)
{
	bool is_grant =
		step_is(step, "floor.granted") || event_bool(step->event, "floor_granted", false);
	bool ends_wait = is_grant || step_is(step, "floor.deny") || step_is(step, "floor.queued") ||
			 step_is(step, "floor.release") || step_is(step, "call.release");
	char *press_key = xasprintf("floor %d %s", step->side, group->key);
	char *set_up_key = xasprintf("set-up %d %s", step->side, group->key);
	struct debt *press = find(checker, press_key, step->user, NULL);
	struct debt *set_up = find(checker, set_up_key, step->user, NULL);

	if (step_is(step, "floor.request") && !press)
		owe(checker, press_key, debt_new(step, FLOOR_REQUEST));
	if (event_bool(step->event, "implicit_floor", false) && !set_up && step->side != SIDE_IWF)
		owe(checker, set_up_key, debt_new(step, SET_UP));
	if (is_grant && (set_up || press))
		checker_measure(checker, set_up ? MEASURE_END_TO_END : MEASURE_ACCESS,
				step->time - (set_up ? set_up : press)->since);
	if (ends_wait) {
		settle(checker, press_key, press);
		settle(checker, set_up_key, set_up);
	} else if (step_is(step, "floor.taken") && press && step->side == SIDE_LMR) {
		settle(checker, press_key, press);
	}
	free(press_key);
	free(set_up_key);
}

void check_requests(struct checker *checker, const struct group *group, const struct step *step)
{
	if (step->is_voice)
		return;

	struct event *sip = event_object(step->event, "sip");

	if (event_has(sip, "call_id") &&
	    (event_has(step->event, "src_node") || event_has(step->event, "line")))
		follow_transaction(checker, step, sip);
	else
		follow_family(checker, step);
	if (group)
		follow_floor(checker, group, step);
	event_free(sip);
}

static usec_t patience_for(const struct debt *debt, bool is_end)
{
	if (debt->is_pending)
		return RINGING_PATIENCE;
	if (streq(debt->what, SET_UP))
		return SET_UP_PATIENCE;
	if (is_end)
		return PATIENCE_AT_THE_END;
	return streq(debt->what, FLOOR_REQUEST) ? FLOOR_PATIENCE : ANSWER_TIMEOUT + SECONDS(1);
}

void check_requests_by(struct checker *checker, usec_t now, bool is_end)
{
	for (struct dict_entry *entry = checker->requests.first, *next; entry; entry = next) {
		struct queue *debts = entry->value;

		next = entry->next;
		for (size_t i = debts->count; i-- > 0;) {
			struct debt *debt = queue_at(debts, i);
			bool is_overdue = now - debt->since >= patience_for(debt, is_end);

			if (is_overdue && !streq(debt->what, SET_UP) && !checker->is_truncated)
				checker_find(checker, RULE_UNANSWERED, debt->since, debt->place,
					     NULL, "the %s%s%s gets no answer", debt->what,
					     debt->user ? " of " : "",
					     debt->user ? name_of(debt->user) : "");
			if (is_overdue || is_end)
				settle(checker, entry->key, debt);
		}
	}
}
