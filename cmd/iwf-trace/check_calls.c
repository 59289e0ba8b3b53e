/* Late entry: who must be invited, and who must be told the floor state. */
#include "check.h"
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

static bool is_running(const struct group *group)
{
	const struct expectation *leg;

	dict_foreach (leg, &group->legs) {
		if (leg->joined)
			return true;
	}
	return group->is_announced;
}

static void find_untold(struct checker *checker, struct group *group, const char *member)
{
	const struct expectation *expectation = dict_get(&group->untold, member);

	results_add_finding(&checker->results, RULE_FLOOR_STATE_UNTOLD, expectation->since,
			    expectation->place, NULL,
			    "%s joins the call on %s, and gets neither Floor Taken nor Floor Idle",
			    name_of(member), name_of(group->name));
}

static void find_uninvited(struct checker *checker, struct group *group, const char *member)
{
	const struct expectation *expectation = dict_get(&group->uninvited, member);

	results_add_finding(&checker->results, RULE_NOT_INVITED, expectation->since,
			    expectation->place, NULL,
			    "%s affiliates to %s during a call, and is never invited",
			    name_of(member), name_of(group->name));
}

static void
report_overdue(struct checker *checker, struct group *group, struct dict *expectations, usec_t due,
	       void (*find)(struct checker *checker, struct group *group, const char *member))
{
	while (expectations->first &&
	       ((struct expectation *)expectations->first->value)->since <= due) {
		find(checker, group, expectations->first->key);
		stop_expecting(expectations, expectations->first->key);
	}
}

void check_calls_by(struct checker *checker, struct group *group, usec_t now, bool is_end)
{
	usec_t due = now - (is_end ? TIMEOUT_AT_THE_END : LATE_ENTRY_TIMEOUT);

	report_overdue(checker, group, &group->untold, due, find_untold);
	report_overdue(checker, group, &group->uninvited, due, find_uninvited);
}

static void end_call(struct checker *checker, struct group *group, usec_t now)
{
	check_calls_by(checker, group, now, true);
	group->is_announced = group->is_prearranged = false;
	dict_clear(&group->invited, NULL);
	dict_clear(&group->uninvited, expectation_free);
	dict_clear(&group->entering, expectation_free);
}

static void leave(struct checker *checker, struct group *group, const struct step *step,
		  const char *member)
{
	const struct expectation *untold = dict_get(&group->untold, member);

	if (untold && step->time - untold->since >= TIMEOUT_AT_THE_END)
		find_untold(checker, group, member);
	stop_expecting(&group->untold, member);
	stop_expecting(&group->entering, member);
	stop_expecting(&group->legs, member);
	if (group->legs.count == 0 && !group->is_announced)
		end_call(checker, group, step->time);
}

static void begin_entry(struct group *group, const struct step *step, const char *member)
{
	if (is_running(group) && step->time - group->began > SET_UP &&
	    !dict_get(&group->entering, member))
		dict_put(&group->entering, member, expectation_new(step, NULL));
}

static void take_request(struct group *group, const struct step *step, const char *member)
{
	if (group->legs.count == 0 && !group->is_announced)
		group->began = step->time;
	group->is_prearranged |=
		streq(event_str(step->event, "kind"), "prearranged") || step->target;
	if (step->side != SIDE_MCPTT)
		return;
	if (!step->target)
		begin_entry(group, step, member);

	struct expectation *leg = expectation_new(step, NULL);
	struct event *sip = event_object(step->event, "sip");

	leg->from_focus = event_bool(sip, "isfocus", false);
	event_free(sip);
	put_expectation(&group->legs, member, leg);
	dict_put(&group->invited, member, group);
	stop_expecting(&group->uninvited, member);
}

static void take_answer(struct checker *checker, struct group *group, const struct step *step,
			const char *member)
{
	struct expectation *leg = dict_get(&group->legs, member);

	if (!step_is_ok(step)) {
		leave(checker, group, step, member);
	} else if (leg && !leg->joined) {
		leg->joined = true;
		if (!leg->told && *member && !event_bool(step->event, "floor_granted", false))
			put_expectation(&group->untold, member, expectation_new(step, NULL));
	}
}

static void take_affiliation(struct group *group, const struct step *step)
{
	bool is_due = is_running(group) && group->is_prearranged &&
		      !dict_get(&group->invited, step->user);

	if (step_is(step, "deaffiliation.request")) {
		dict_remove(&group->affiliated, step->user);
		stop_expecting(&group->uninvited, step->user);
	} else if (step_is(step, "affiliation.request")) {
		if (is_due)
			begin_entry(group, step, step->user);
	} else if (step_is_ok(step)) {
		dict_put(&group->affiliated, step->user, group);
		if (is_due)
			put_expectation(&group->uninvited, step->user, expectation_new(step, NULL));
	}
}

static void tell(struct checker *checker, struct group *group, const struct step *step,
		 const char *member)
{
	const struct expectation *entry = dict_get(&group->entering, member);
	struct expectation *leg = dict_get(&group->legs, member);

	if (entry)
		results_add_sample(&checker->results, MEASURE_LATE_ENTRY,
				   step->time - entry->since);
	if (leg) /* the message may overtake the answer to the INVITE */
		leg->told = true;
	stop_expecting(&group->entering, member);
	stop_expecting(&group->untold, member);
}

/* A message that names no member, or one with no leg, is on a leg that several share. */
static void take_floor_state(struct checker *checker, struct group *group, const struct step *step,
			     const char *member)
{
	if (dict_get(&group->legs, member)) {
		tell(checker, group, step, member);
		return;
	}
	for (const struct dict_entry *leg = group->legs.first; leg; leg = leg->next)
		if (!member || group->legs.count == 1)
			tell(checker, group, step, leg->key);
}

static void take_news(struct checker *checker, struct group *group, const struct step *step)
{
	const char *state = event_str(step->event, "state");

	if (streq(state, "started")) {
		group->is_announced = true;
		group->is_prearranged = streq(event_str(step->event, "kind"), "prearranged");
		group->began = step->time;
	} else if (streq(state, "ended")) {
		end_call(checker, group, step->time);
	}
}

void check_calls(struct checker *checker, struct group *group, const struct step *step)
{
	const char *member = or_else(step_member(step), "");

	if (!group->name)
		return;
	if (step_is(step, "call.state"))
		take_news(checker, group, step);
	if (step_is(step, "call.request"))
		take_request(group, step, member);
	if (step->side != SIDE_MCPTT)
		return;
	if (step_is(step, "call.response"))
		take_answer(checker, group, step, member);
	else if (step_is(step, "call.release"))
		leave(checker, group, step, member);
	else if (step_is(step, "floor.taken") || step_is(step, "floor.idle"))
		take_floor_state(checker, group, step, step->target);
	else if (step_is(step, "floor.granted") || step_is(step, "floor.queued") ||
		 step_is(step, "floor.deny"))
		take_floor_state(checker, group, step, step->user);
	else if (step->user &&
		 (step_is(step, "affiliation.request") || step_is(step, "affiliation.response") ||
		  step_is(step, "deaffiliation.request")))
		take_affiliation(group, step);
}
