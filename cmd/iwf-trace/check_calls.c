/*
 * Late entry: who must be invited, and who must be told the floor state. It follows the legs and
 * affiliations of a group. A call runs while a leg is joined, or the stages say that it does.
 */
#include "check_calls.h"

#include "expectation.h"
#include "names.h"

#define LATE_ENTRY_TIMEOUT SECONDS(5)
#define SET_UP SECONDS(1) /* whoever comes within it is no late entrant */

static void put_expectation(struct dict *expectations, const char *member,
			    struct expectation *expectation)
{
	expectation_free(dict_get(expectations, member));
	dict_put(expectations, member, expectation);
}

static void stop_expecting(struct dict *expectations, const char *member)
{
	expectation_free(dict_remove(expectations, member));
}

static bool is_running(const struct call_check *call)
{
	const struct leg *leg;

	dict_foreach (leg, &call->legs) {
		if (leg->joined)
			return true;
	}
	return call->is_announced;
}

static void find_untold(struct results *results, struct call_check *call, const char *member)
{
	const struct expectation *expectation = dict_get(&call->untold, member);

	results_add_finding(results, RULE_FLOOR_STATE_UNTOLD, expectation->since,
			    expectation->place, NULL,
			    "%s joins the call on %s, and gets neither Floor Taken nor Floor Idle",
			    name_of(member), name_of(call->group));
}

static void find_uninvited(struct results *results, struct call_check *call, const char *member)
{
	const struct expectation *expectation = dict_get(&call->uninvited, member);

	results_add_finding(results, RULE_NOT_INVITED, expectation->since, expectation->place, NULL,
			    "%s affiliates to %s during a call, and is never invited",
			    name_of(member), name_of(call->group));
}

static void report_overdue(struct results *results, struct call_check *call,
			   struct dict *expectations, usec_t due,
			   void (*find)(struct results *results, struct call_check *call,
					const char *member))
{
	while (expectations->first &&
	       ((struct expectation *)expectations->first->value)->since <= due) {
		find(results, call, expectations->first->key);
		stop_expecting(expectations, expectations->first->key);
	}
}

void check_calls_by(struct results *results, struct call_check *call, usec_t now, bool is_end)
{
	usec_t due = now - (is_end ? TIMEOUT_AT_THE_END : LATE_ENTRY_TIMEOUT);

	report_overdue(results, call, &call->untold, due, find_untold);
	report_overdue(results, call, &call->uninvited, due, find_uninvited);
}

static void end_call(struct results *results, struct call_check *call, usec_t now)
{
	check_calls_by(results, call, now, true);
	call->is_announced = call->is_prearranged = false;
	dict_clear(&call->invited, NULL);
	dict_clear(&call->uninvited, expectation_free);
	dict_clear(&call->entering, expectation_free);
}

static void leave(struct results *results, struct call_check *call, const struct step *step,
		  const char *member)
{
	const struct expectation *untold = dict_get(&call->untold, member);

	if (untold && step->time - untold->since >= TIMEOUT_AT_THE_END)
		find_untold(results, call, member);
	stop_expecting(&call->untold, member);
	stop_expecting(&call->entering, member);
	free(dict_remove(&call->legs, member));
	if (call->legs.count == 0 && !call->is_announced)
		end_call(results, call, step->time);
}

static void begin_entry(struct call_check *call, const struct step *step, const char *member)
{
	if (is_running(call) && step->time - call->began > SET_UP &&
	    !dict_get(&call->entering, member))
		dict_put(&call->entering, member, expectation_new(step, NULL));
}

static void take_request(struct call_check *call, const struct step *step, const char *member)
{
	if (call->legs.count == 0 && !call->is_announced)
		call->began = step->time;
	call->is_prearranged |=
		streq(event_str(step->event, "kind"), "prearranged") || step->target;
	if (step->side != SIDE_MCPTT)
		return;
	if (!step->target)
		begin_entry(call, step, member);

	struct leg *leg = xalloc(sizeof(*leg));
	struct event *sip = event_object(step->event, "sip");

	leg->since = step->time;
	leg->from_focus = event_bool(sip, "isfocus", false);
	event_free(sip);
	free(dict_get(&call->legs, member));
	dict_put(&call->legs, member, leg);
	dict_put(&call->invited, member, call);
	stop_expecting(&call->uninvited, member);
}

static void take_answer(struct results *results, struct call_check *call, const struct step *step,
			const char *member)
{
	struct leg *leg = dict_get(&call->legs, member);

	if (!step_is_ok(step)) {
		leave(results, call, step, member);
	} else if (leg && !leg->joined) {
		leg->joined = true;
		if (!leg->told && *member && !event_bool(step->event, "floor_granted", false))
			put_expectation(&call->untold, member, expectation_new(step, NULL));
	}
}

static void take_affiliation(struct call_check *call, const struct step *step)
{
	bool is_due =
		is_running(call) && call->is_prearranged && !dict_get(&call->invited, step->user);

	if (step_is(step, "deaffiliation.request")) {
		dict_remove(&call->affiliated, step->user);
		stop_expecting(&call->uninvited, step->user);
	} else if (step_is(step, "affiliation.request")) {
		if (is_due)
			begin_entry(call, step, step->user);
	} else if (step_is_ok(step)) {
		dict_put(&call->affiliated, step->user, call);
		if (is_due)
			put_expectation(&call->uninvited, step->user, expectation_new(step, NULL));
	}
}

static void tell(struct results *results, struct call_check *call, const struct step *step,
		 const char *member)
{
	const struct expectation *entry = dict_get(&call->entering, member);
	struct leg *leg = dict_get(&call->legs, member);

	if (entry)
		results_add_sample(results, MEASURE_LATE_ENTRY, step->time - entry->since);
	if (leg) /* the message may overtake the answer to the INVITE */
		leg->told = true;
	stop_expecting(&call->entering, member);
	stop_expecting(&call->untold, member);
}

/* A message that names no member, or one with no leg, is on a leg that several share. */
static void take_floor_state(struct results *results, struct call_check *call,
			     const struct step *step, const char *member)
{
	if (dict_get(&call->legs, member)) {
		tell(results, call, step, member);
		return;
	}
	for (const struct dict_entry *leg = call->legs.first; leg; leg = leg->next)
		if (!member || call->legs.count == 1)
			tell(results, call, step, leg->key);
}

static void take_news(struct results *results, struct call_check *call, const struct step *step)
{
	const char *state = event_str(step->event, "state");

	if (streq(state, "started")) {
		call->is_announced = true;
		call->is_prearranged = streq(event_str(step->event, "kind"), "prearranged");
		call->began = step->time;
	} else if (streq(state, "ended")) {
		end_call(results, call, step->time);
	}
}

void check_calls(struct results *results, struct call_check *call, const struct step *step)
{
	const char *member = or_else(step_member(step), "");

	if (!call->group)
		return;
	if (step_is(step, "call.state"))
		take_news(results, call, step);
	if (step_is(step, "call.request"))
		take_request(call, step, member);
	if (step->side != SIDE_MCPTT)
		return;
	if (step_is(step, "call.response"))
		take_answer(results, call, step, member);
	else if (step_is(step, "call.release"))
		leave(results, call, step, member);
	else if (step_is(step, "floor.taken") || step_is(step, "floor.idle"))
		take_floor_state(results, call, step, step->target);
	else if (step_is(step, "floor.granted") || step_is(step, "floor.queued") ||
		 step_is(step, "floor.deny"))
		take_floor_state(results, call, step, step->user);
	else if (step->user &&
		 (step_is(step, "affiliation.request") || step_is(step, "affiliation.response") ||
		  step_is(step, "deaffiliation.request")))
		take_affiliation(call, step);
}

void call_check_free(struct call_check *call)
{
	dict_clear(&call->legs, free);
	dict_clear(&call->invited, NULL);
	dict_clear(&call->affiliated, NULL);
	dict_clear(&call->uninvited, expectation_free);
	dict_clear(&call->untold, expectation_free);
	dict_clear(&call->entering, expectation_free);
}
