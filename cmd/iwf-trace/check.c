#include "check.h"

#include "base/text.h"
#include "names.h"

#define SWEEP_INTERVAL SECONDS(1)

const struct rule_text rule_texts[RULE_COUNT] = {
	[RULE_TWO_TALKERS] = { "two-talkers", "TS 24.380 6.3.4.4", "one talker at a time" },
	[RULE_VOICE_WITHOUT_FLOOR] = { "voice-without-floor", "TS 24.380 6.3.5",
				       "voice only from who has the floor" },
	[RULE_NOT_INVITED] = { "not-invited", "TS 23.283 10.3.3.7",
			       "a member who affiliates during a call is invited" },
	[RULE_FLOOR_STATE_UNTOLD] = { "floor-state-untold", "TS 24.380 6.3.5.2.2",
				      "an entrant is told the floor state" },
	[RULE_UNANSWERED] = { "unanswered", "RFC 3261 17.1, TS 24.380 6.2.4.4",
			      "every request is answered" },
	[RULE_FEATURE_TAG] = { "feature-tag", "TS 24.379 10.1.1.4.2",
			       "an INVITE has both feature tags" },
	[RULE_ISFOCUS] = { "isfocus", "TS 24.379 6.3.3.1.2",
			   "the controlling function's Contact has isfocus" },
	[RULE_WARNING_CODE] = { "warning-code", "TS 24.379 4.4",
				"a warning fits its status and the facts" },
	[RULE_CLIPPED] = { "clipped-speech", "TS 22.179 R-6.15.3.2-016",
			   "no speech is lost at the start of a burst" },
	[RULE_MALFORMED] = { "malformed", "RFC 3261 7, TS 24.380 8", "messages are well-formed" },
};

const struct measure_text measure_texts[MEASURE_COUNT] = {
	[MEASURE_ACCESS] = { "access-time", "TS 22.179 KPI 1", "floor request to grant",
			     MILLISECONDS(300) },
	[MEASURE_END_TO_END] = { "end-to-end-access-time", "TS 22.179 KPI 2",
				 "call request to grant", MILLISECONDS(1000) },
	[MEASURE_LATE_ENTRY] = { "late-entry-time", "TS 22.179 KPI 4",
				 "affiliation or join to floor state", MILLISECONDS(350) },
	[MEASURE_DELAY] = { "voice-delay", "TS 22.179 KPI 3", "voice in to voice out",
			    MILLISECONDS(300) },
};

void checker_find(struct checker *checker, enum rule rule, usec_t time, const char *place,
		  const char *other_place, const char *format, ...)
{
	struct finding *finding = xalloc(sizeof(*finding));
	struct buf text = { 0 };
	size_t at = checker->findings.count;
	va_list arguments;

	va_start(arguments, format);
	buf_vprintf(&text, format, arguments);
	va_end(arguments);
	text_make_printable(text.data);
	*finding = (struct finding){
		rule,
		time,
		other_place ? xasprintf("%s, %s", other_place, place) : xstrdup(place),
		text.data,
	};
	while (at > 0 && ((struct finding *)queue_at(&checker->findings, at - 1))->time > time)
		at--;
	queue_insert(&checker->findings, at, finding);
}

void checker_measure(struct checker *checker, enum measure measure, usec_t value)
{
	struct samples *samples = &checker->samples[measure];

	if (samples->count % 1024 == 0)
		samples->values = xrealloc(samples->values, samples->count + 1024, sizeof(value));
	samples->values[samples->count++] = MAX(value, 0);
}

void checker_add_span(struct checker *checker, struct span span)
{
	if (checker->keeps_spans)
		queue_push(&checker->spans, memcpy(xalloc(sizeof(span)), &span, sizeof(span)));
}

struct expectation *expectation_new(const struct step *step, const char *what)
{
	struct expectation *expectation = xalloc(sizeof(*expectation));

	*expectation = (struct expectation){ step->time, xstrdup(step->place), xstrdup(what),
					     step->user, .target = step->target };
	return expectation;
}

void expectation_free(void *value)
{
	struct expectation *expectation = value;

	if (!expectation)
		return;
	free(expectation->place);
	free(expectation->what);
	free(expectation);
}

static struct group *group_for(struct checker *checker, const struct step *step)
{
	char *key = step_call_key(step);
	struct group *group = dict_get(&checker->groups, key);

	if (group || !key) {
		free(key);
		return group;
	}
	group = xalloc(sizeof(*group));
	group->key = key;
	group->name = step->group;
	dict_put(&checker->groups, key, group);
	return group;
}

static void sweep(struct checker *checker, usec_t now, bool is_end)
{
	struct group *group;

	checker->last_sweep = now;
	check_requests_by(checker, now, is_end);
	dict_foreach (group, &checker->groups) {
		check_floor_by(checker, group, now, is_end);
		check_calls_by(checker, group, now, is_end);
	}
}

void checker_take(struct checker *checker, const struct step *step)
{
	struct group *group = group_for(checker, step);

	if (step->time - checker->last_sweep >= SWEEP_INTERVAL)
		sweep(checker, step->time, false);
	if (step->goes_on || (step->is_repeat && !step->is_voice))
		return;
	check_message(checker, group, step);
	check_requests(checker, group, step);
	if (group) {
		check_floor(checker, group, step);
		check_calls(checker, group, step);
	}
}

static int compare_times(const void *a, const void *b)
{
	usec_t first = *(const usec_t *)a, second = *(const usec_t *)b;

	return (first > second) - (first < second);
}

static void free_finding(struct finding *finding)
{
	free(finding->places);
	free(finding->text);
	free(finding);
}

void checker_finish(struct checker *checker, usec_t end)
{
	sweep(checker, end, true);

	/* A capture of SIP alone says nothing about the floor. */
	for (size_t i = checker->findings.count; !checker->has_floor_control && i-- > 0;) {
		struct finding *finding = queue_at(&checker->findings, i);

		if (finding->rule == RULE_FLOOR_STATE_UNTOLD &&
		    queue_remove(&checker->findings, finding))
			free_finding(finding);
	}
	for (struct samples *samples = checker->samples; samples < checker->samples + MEASURE_COUNT;
	     samples++)
		if (samples->count)
			qsort(samples->values, samples->count, sizeof(usec_t), compare_times);
}

size_t checker_count(const struct checker *checker, enum rule rule)
{
	size_t count = 0;

	for (size_t i = 0; i < checker->findings.count; i++)
		count += ((const struct finding *)queue_at(&checker->findings, i))->rule == rule;
	return count;
}

usec_t samples_percentile(const struct samples *samples, unsigned percent)
{
	return samples->count ? samples->values[(samples->count * percent + 99) / 100 - 1] : 0;
}

bool measure_holds(const struct checker *checker, enum measure measure)
{
	return samples_percentile(&checker->samples[measure], 95) < measure_texts[measure].limit;
}

bool checker_passes(const struct checker *checker)
{
	bool passes = checker->findings.count == 0;

	for (enum measure measure = 0; measure < MEASURE_COUNT; measure++)
		passes &= measure_holds(checker, measure);
	return passes;
}

static void free_group(void *value)
{
	struct group *group = value;

	dict_clear(&group->legs, expectation_free);
	dict_clear(&group->invited, NULL);
	dict_clear(&group->affiliated, NULL);
	dict_clear(&group->uninvited, expectation_free);
	dict_clear(&group->untold, expectation_free);
	dict_clear(&group->entering, expectation_free);
	free(group->key);
	free(group);
}

void checker_free(struct checker *checker)
{
	while (checker->findings.count)
		free_finding(queue_pop(&checker->findings));
	while (checker->spans.count)
		free(queue_pop(&checker->spans));
	for (enum measure measure = 0; measure < MEASURE_COUNT; measure++)
		free(checker->samples[measure].values);
	dict_clear(&checker->groups, free_group);
}
