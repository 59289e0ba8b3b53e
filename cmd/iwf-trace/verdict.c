/* The result of `check`, for people and for a lab's CI. */
#include "verdict.h"

#include "base/text.h"
#include "event/output.h"
#include "timeline.h"

const char *const verdict_formats[] = { "text", "tap", "junit", "json", NULL };

#define foreach_finding(finding, results)                                                          \
	for (size_t finding##_index = 0;                                                           \
	     ((finding) = queue_at(&(results)->findings, finding##_index)); finding##_index++)

static double in_milliseconds(const struct samples *samples, unsigned percent)
{
	return (double)samples_percentile(samples, percent) / 1000;
}

char *measure_summary(const struct results *results, enum measure measure)
{
	const struct samples *samples = &results->samples[measure];

	if (samples->count == 0)
		return xstrdup("not seen");
	return xasprintf(
		"%zu measured, median %.1f ms, 95%% within %.1f ms, worst %.1f ms; limit %" PRId64
		" ms",
		samples->count, in_milliseconds(samples, 50), in_milliseconds(samples, 95),
		in_milliseconds(samples, 100), measure_texts[measure].limit / 1000);
}

static void write_text(const struct results *results, usec_t origin)
{
	const struct finding *finding;

	foreach_finding(finding, results)
	{
		output_printf("%.3f s, %s: %s: %s (%s)\n", in_seconds(finding->time - origin),
			      finding->places, rule_texts[finding->rule].name, finding->text,
			      rule_texts[finding->rule].clause);
	}
	for (enum measure measure = 0; measure < MEASURE_COUNT; measure++) {
		char *summary = measure_summary(results, measure);

		output_printf("%s: %s%s (%s)\n", measure_texts[measure].name,
			      measure_holds(results, measure) ? "" : "OVER THE LIMIT: ", summary,
			      measure_texts[measure].clause);
		free(summary);
	}
	output_printf("%zu breach%s\n", results->findings.count,
		      results->findings.count == 1 ? "" : "es");
}

static void write_tap(const struct results *results, usec_t origin)
{
	const struct finding *finding;

	output_printf("TAP version 13\n1..%d\n", RULE_COUNT + MEASURE_COUNT);
	for (enum rule rule = 0; rule < RULE_COUNT; rule++) {
		output_printf("%sok %u - %s: %s (%s)\n", results_count(results, rule) ? "not " : "",
			      rule + 1, rule_texts[rule].name, rule_texts[rule].demand,
			      rule_texts[rule].clause);
		foreach_finding(finding, results)
		{
			if (finding->rule == rule)
				output_printf("# %s: %s\n", finding->places, finding->text);
		}
	}
	for (enum measure measure = 0; measure < MEASURE_COUNT; measure++) {
		char *summary = measure_summary(results, measure);

		output_printf("%sok %u - %s (%s)%s%s\n",
			      measure_holds(results, measure) ? "" : "not ",
			      RULE_COUNT + measure + 1, measure_texts[measure].name,
			      measure_texts[measure].clause,
			      results->samples[measure].count ? ": " : " # SKIP ", summary);
		free(summary);
	}
}

static void write_junit(const struct results *results, usec_t origin)
{
	const struct finding *finding;
	struct buf cases = { 0 };
	unsigned failures = 0, skipped = 0;

	for (enum rule rule = 0; rule < RULE_COUNT; rule++) {
		bool fails = results_count(results, rule) > 0;

		failures += fails;
		buf_printf(&cases, "  <testcase classname=\"iwf-trace.rules\" name=\"%s\">",
			   rule_texts[rule].name);
		if (fails)
			buf_printf(&cases, "<failure message=\"%s (%s)\">", rule_texts[rule].demand,
				   rule_texts[rule].clause);
		foreach_finding(finding, results)
		{
			if (finding->rule != rule)
				continue;
			buf_printf(&cases, "%s: ", finding->places);
			text_add_as_markup(&cases, finding->text);
			buf_add_byte(&cases, '\n');
		}
		buf_printf(&cases, "%s</testcase>\n", fails ? "</failure>" : "");
	}
	for (enum measure measure = 0; measure < MEASURE_COUNT; measure++) {
		char *summary = measure_summary(results, measure);
		bool fails = !measure_holds(results, measure),
		     is_absent = results->samples[measure].count == 0;
		const char *element = fails ? "failure" : is_absent ? "skipped" : "system-out";

		failures += fails;
		skipped += is_absent;
		buf_printf(
			&cases,
			"  <testcase classname=\"iwf-trace.times\" name=\"%s\"><%s>%s</%s></testcase>\n",
			measure_texts[measure].name, element, summary, element);
		free(summary);
	}
	output_printf(
		"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
		"<testsuite name=\"iwf-trace check\" tests=\"%d\" failures=\"%u\" skipped=\"%u\">\n%s</testsuite>\n",
		RULE_COUNT + MEASURE_COUNT, failures, skipped, cases.data);
	buf_free(&cases);
}

static void write_json(const struct results *results, usec_t origin)
{
	const struct finding *finding;

	foreach_finding(finding, results)
	{
		struct event *event = event_new("check.breach", finding->time);

		event_set_str(event, "rule", rule_texts[finding->rule].name);
		event_set_str(event, "clause", rule_texts[finding->rule].clause);
		event_set_str(event, "where", finding->places);
		event_set_str(event, "text", finding->text);
		output_event(event);
		event_free(event);
	}
	for (enum measure measure = 0; measure < MEASURE_COUNT; measure++) {
		const struct samples *samples = &results->samples[measure];
		struct event *event = event_new_record();

		event_set_str(event, "type", "check.time");
		event_set_str(event, "measure", measure_texts[measure].name);
		event_set_int(event, "count", (int64_t)samples->count);
		event_set_time(event, "median", samples_percentile(samples, 50));
		event_set_time(event, "p95", samples_percentile(samples, 95));
		event_set_time(event, "p99", samples_percentile(samples, 99));
		event_set_time(event, "worst", samples_percentile(samples, 100));
		event_set_time(event, "limit", measure_texts[measure].limit);
		event_set_bool(event, "holds", measure_holds(results, measure));
		output_event(event);
		event_free(event);
	}
}

void verdict_write(const struct results *results, usec_t origin, int format)
{
	static void (*const writers[])(const struct results *,
				       usec_t) = { write_text, write_tap, write_junit, write_json };

	writers[format](results, origin);
}
