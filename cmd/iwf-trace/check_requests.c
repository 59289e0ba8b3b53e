/*
 * Pairs requests with their answers, and times those for the floor. A request stays open until it
 * is answered or overdue, and is reported at most once.
 */
#include "check_requests.h"

#include "expectation.h"
#include "names.h"

#define FLOOR_TIMEOUT SECONDS(4)
#define RINGING_TIMEOUT SECONDS(180)
#define SET_UP_TIMEOUT SECONDS(10)

/* Two kinds of expectation that are not for a response, but for the floor */
#define FLOOR_REQUEST "floor.request"
#define SET_UP "set-up"

static void expect(struct request_check *requests, const char *key, struct expectation *expectation)
{
	struct queue *expectations = dict_get(&requests->open, key);

	if (!expectations)
		dict_put(&requests->open, key, expectations = xalloc(sizeof(*expectations)));
	queue_push(expectations, expectation);
}

static struct expectation *find(const struct request_check *requests, const char *key,
				const char *user, const char *target)
{
	const struct queue *expectations = dict_get(&requests->open, key);

	for (size_t i = 0; expectations && i < expectations->count; i++) {
		struct expectation *expectation = queue_at(expectations, i);

		if (may_be(user, expectation->user) && may_be(target, expectation->target))
			return expectation;
	}
	return NULL;
}

static void stop_expecting(struct request_check *requests, const char *key,
			   struct expectation *expectation)
{
	struct queue *expectations = dict_get(&requests->open, key);

	if (!expectation)
		return;
	queue_remove(expectations, expectation);
	expectation_free(expectation);
	if (expectations->count == 0)
		free(dict_remove(&requests->open, key));
}

/* In a capture, a SIP transaction says exactly what answers what. */
static void follow_transaction(struct request_check *requests, const struct step *step,
			       const struct event *sip)
{
	const char *method = event_str(sip, "method");
	char *key = xasprintf("%s %s %" PRId64, or_else(event_str(sip, "call_id"), ""),
			      or_else(method, or_else(event_str(sip, "cseq_method"), "")),
			      event_int(sip, "cseq", 0));
	struct expectation *expectation = find(requests, key, NULL, NULL);

	char *what =
		xasprintf("%s with CSeq %" PRId64, or_else(method, ""), event_int(sip, "cseq", 0));

	requests->is_truncated |= event_has(step->event, "truncated");
	if (method && !streq(method, "ACK") && !expectation && !event_has(step->event, "malformed"))
		expect(requests, key, expectation_new(step, what));
	else if (event_int(sip, "status", 0) >= 200)
		stop_expecting(requests, key, expectation);
	else if (expectation && event_int(sip, "status", 0) > 100)
		expectation->is_pending = true;
	free(what);
	free(key);
}

/* Otherwise it is the family, the parties and the direction. A radio need not answer a call. */
static void follow_family(struct request_check *requests, const struct step *step)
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
		struct expectation *expectation = find(requests, key, step->user, step->target);
		bool is_optional =
			(we_asked && step->side == SIDE_LMR && step_is(step, "call.request")) ||
			(!step->group && strstr(type, "affiliation"));

		if (is_request && we_asked == is_ours && !expectation && !is_optional)
			expect(requests, key, expectation_new(step, type));
		else if (streq(verb, ".release") ||
			 (streq(verb, ".response") && we_asked != is_ours))
			stop_expecting(requests, key, expectation);
		else if (expectation && streq(verb, ".ringing"))
			expectation->is_pending = true;
		free(key);
	}
}

static void follow_floor(struct results *results, struct request_check *requests,
			 const char *call_key, const struct step *step)
{
	bool is_grant =
		step_is(step, "floor.granted") || event_bool(step->event, "floor_granted", false);
	bool ends_wait = is_grant || step_is(step, "floor.deny") || step_is(step, "floor.queued") ||
			 step_is(step, "floor.release") || step_is(step, "call.release");
	char *press_key = xasprintf("floor %d %s", step->side, call_key);
	char *set_up_key = xasprintf("set-up %d %s", step->side, call_key);
	struct expectation *press = find(requests, press_key, step->user, NULL);
	struct expectation *set_up = find(requests, set_up_key, step->user, NULL);

	if (step_is(step, "floor.request") && !press)
		expect(requests, press_key, expectation_new(step, FLOOR_REQUEST));
	if (event_bool(step->event, "implicit_floor", false) && !set_up && step->side != SIDE_IWF)
		expect(requests, set_up_key, expectation_new(step, SET_UP));
	if (is_grant && (set_up || press))
		results_add_sample(results, set_up ? MEASURE_END_TO_END : MEASURE_ACCESS,
				   step->time - (set_up ? set_up : press)->since);
	if (ends_wait) {
		stop_expecting(requests, press_key, press);
		stop_expecting(requests, set_up_key, set_up);
	} else if (step_is(step, "floor.taken") && press && step->side == SIDE_LMR) {
		stop_expecting(requests, press_key, press);
	}
	free(press_key);
	free(set_up_key);
}

void check_requests(struct results *results, struct request_check *requests, const char *call_key,
		    const struct step *step)
{
	if (step->is_voice)
		return;

	struct event *sip = event_object(step->event, "sip");

	if (event_has(sip, "call_id") &&
	    (event_has(step->event, "src_node") || event_has(step->event, "line")))
		follow_transaction(requests, step, sip);
	else
		follow_family(requests, step);
	if (call_key)
		follow_floor(results, requests, call_key, step);
	event_free(sip);
}

static usec_t timeout_for(const struct expectation *expectation, bool is_end)
{
	if (expectation->is_pending)
		return RINGING_TIMEOUT;
	if (streq(expectation->what, SET_UP))
		return SET_UP_TIMEOUT;
	if (is_end)
		return TIMEOUT_AT_THE_END;
	return streq(expectation->what, FLOOR_REQUEST) ? FLOOR_TIMEOUT
						       : ANSWER_TIMEOUT + SECONDS(1);
}

void check_requests_by(struct results *results, struct request_check *requests, usec_t now,
		       bool is_end)
{
	for (struct dict_entry *entry = requests->open.first, *next; entry; entry = next) {
		struct queue *expectations = entry->value;

		next = entry->next;
		for (size_t i = expectations->count; i-- > 0;) {
			struct expectation *expectation = queue_at(expectations, i);
			bool is_overdue =
				now - expectation->since >= timeout_for(expectation, is_end);

			if (is_overdue && !streq(expectation->what, SET_UP) &&
			    !requests->is_truncated)
				results_add_finding(
					results, RULE_UNANSWERED, expectation->since,
					expectation->place, NULL, "the %s%s%s gets no answer",
					expectation->what, expectation->user ? " of " : "",
					expectation->user ? name_of(expectation->user) : "");
			if (is_overdue || is_end)
				stop_expecting(requests, entry->key, expectation);
		}
	}
}
