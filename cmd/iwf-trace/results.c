/*
 * Keeps what the rules find, and names each rule and measure with its clause. Findings stay in
 * order of time, in whatever order they come. Their text is safe for a terminal.
 */
#include "results.h"

#include "base/text.h"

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

void results_add_finding(struct results *results, enum rule rule, usec_t time, const char *place,
			 const char *other_place, const char *format, ...)
{
	struct finding *finding = xalloc(sizeof(*finding));
	struct buf text = { 0 };
	size_t at = results->findings.count;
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
	while (at > 0 && ((struct finding *)queue_at(&results->findings, at - 1))->time > time)
		at--;
	queue_insert(&results->findings, at, finding);
}

void results_add_sample(struct results *results, enum measure measure, usec_t value)
{
	struct samples *samples = &results->samples[measure];

	if (samples->count % 1024 == 0)
		samples->values = xrealloc(samples->values, samples->count + 1024, sizeof(value));
	samples->values[samples->count++] = MAX(value, 0);
}

void results_add_span(struct results *results, struct span span)
{
	if (results->keeps_spans)
		queue_push(&results->spans, memcpy(xalloc(sizeof(span)), &span, sizeof(span)));
}

static void free_finding(struct finding *finding)
{
	free(finding->places);
	free(finding->text);
	free(finding);
}

void results_drop_rule(struct results *results, enum rule rule)
{
	for (size_t i = results->findings.count; i-- > 0;) {
		struct finding *finding = queue_at(&results->findings, i);

		if (finding->rule == rule && queue_remove(&results->findings, finding))
			free_finding(finding);
	}
}

static int compare_times(const void *a, const void *b)
{
	usec_t first = *(const usec_t *)a, second = *(const usec_t *)b;

	return (first > second) - (first < second);
}

void results_sort_samples(struct results *results)
{
	for (struct samples *samples = results->samples; samples < results->samples + MEASURE_COUNT;
	     samples++)
		if (samples->count)
			qsort(samples->values, samples->count, sizeof(usec_t), compare_times);
}

void results_free(struct results *results)
{
	while (results->findings.count)
		free_finding(queue_pop(&results->findings));
	while (results->spans.count)
		free(queue_pop(&results->spans));
	for (enum measure measure = 0; measure < MEASURE_COUNT; measure++)
		free(results->samples[measure].values);
}

size_t results_count(const struct results *results, enum rule rule)
{
	size_t count = 0;

	for (size_t i = 0; i < results->findings.count; i++)
		count += ((const struct finding *)queue_at(&results->findings, i))->rule == rule;
	return count;
}

usec_t samples_percentile(const struct samples *samples, unsigned percent)
{
	return samples->count ? samples->values[(samples->count * percent + 99) / 100 - 1] : 0;
}

bool measure_holds(const struct results *results, enum measure measure)
{
	return samples_percentile(&results->samples[measure], 95) < measure_texts[measure].limit;
}

bool results_pass(const struct results *results)
{
	bool passes = results->findings.count == 0;

	for (enum measure measure = 0; measure < MEASURE_COUNT; measure++)
		passes &= measure_holds(results, measure);
	return passes;
}
