#include "report.h"

#include "base/text.h"
#include "ladder_svg.h"
#include "names.h"
#include "verdict.h"

#define CHART_WIDTH 1100
#define CHART_LEFT 260
#define CHART_ROW 24
#define CHART_TICKS 8

static const char style[] =
	"body{font:15px/1.45 system-ui,sans-serif;color:#1f2937;margin:2rem auto;max-width:75rem;"
	"padding:0 1rem}h1{margin-bottom:.2rem}h2{margin-top:2rem;font-size:1.15rem}"
	"table{border-collapse:collapse;width:100%}th,td{text-align:left;vertical-align:top;"
	"padding:.3rem .8rem .3rem 0;border-bottom:1px solid #e5e7eb;overflow-wrap:anywhere}"
	"th{font-size:.8rem;color:#6b7280}td.tight,th{white-space:nowrap}"
	".good{color:#1e7a3c}.bad{color:#c0262d}.good,.bad{font-weight:600}.quiet{color:#6b7280}"
	".wide{overflow-x:auto}";

static void add_cell(struct buf *out, const char *class, const char *text)
{
	buf_printf(out, "<td class=\"%s\">", class);
	text_add_as_markup(out, text);
	buf_add_text(out, "</td>");
}

static void add_findings(const struct report *report, struct buf *out)
{
	const struct queue *findings = &report->checker.results.findings;

	buf_add_text(out, "<h2>Findings</h2>\n");
	if (findings->count == 0) {
		buf_add_text(out, "<p>No rule is broken.</p>\n");
		return;
	}
	buf_add_text(
		out,
		"<table><tr><th>seconds</th><th>rule</th><th>what happened</th><th>where</th><th>clause</th></tr>\n");
	for (size_t i = 0; i < findings->count; i++) {
		const struct finding *finding = queue_at(findings, i);

		buf_printf(out, "<tr><td class=\"tight\">%.3f</td>",
			   in_seconds(finding->time - report->timeline.first));
		add_cell(out, "tight bad", rule_texts[finding->rule].name);
		add_cell(out, "", finding->text);
		add_cell(out, "tight", finding->places);
		add_cell(out, "tight quiet", rule_texts[finding->rule].clause);
		buf_add_text(out, "</tr>\n");
	}
	buf_add_text(out, "</table>\n");
}

static void add_times(const struct results *results, struct buf *out)
{
	buf_add_text(
		out,
		"<h2>Times</h2>\n<table><tr><th>measure</th><th>from, to</th><th>result</th><th>clause</th></tr>\n");
	for (enum measure measure = 0; measure < MEASURE_COUNT; measure++) {
		char *summary = measure_summary(results, measure);

		buf_add_text(out, "<tr>");
		add_cell(out, "tight", measure_texts[measure].name);
		add_cell(out, "", measure_texts[measure].what);
		add_cell(out,
			 !measure_holds(results, measure)  ? "bad"
			 : results->samples[measure].count ? ""
							   : "quiet",
			 summary);
		add_cell(out, "tight quiet", measure_texts[measure].clause);
		buf_add_text(out, "</tr>\n");
		free(summary);
	}
	buf_add_text(out, "</table>\n");
}

static void add_calls(const struct calls *calls, struct buf *out)
{
	buf_add_text(out, "<h2>Calls</h2>\n<div class=\"wide\"><table><tr>");
	for (const char *const *column = call_columns; *column; column++)
		buf_printf(out, "<th>%s</th>", *column);
	buf_add_text(out, "</tr>\n");
	for (size_t i = 0; i < calls->all.count; i++) {
		struct event *record = call_record(queue_at(&calls->all, i), true);

		buf_add_text(out, "<tr>");
		for (const char *const *column = call_columns; *column; column++)
			add_cell(out, column == call_columns ? "tight" : "",
				 event_text(record, *column));
		buf_add_text(out, "</tr>\n");
		event_free(record);
	}
	buf_add_text(out, "</table></div>\n");
}

/* The floor over time: a row for each talker of each group */

static double x_of(const struct timeline *timeline, usec_t time)
{
	return CHART_LEFT + (double)(time - timeline->first) /
				    (double)MAX(timeline->now - timeline->first, 1) *
				    (CHART_WIDTH - CHART_LEFT - 30);
}

static size_t row_of(struct dict *rows, const struct span *span, struct buf *chart)
{
	char *key = xasprintf("%s\n%s", span->call, or_else(span->user, ""));
	size_t *row = dict_get(rows, key);

	if (!row) {
		char *label =
			xasprintf("%.18s on %.18s", name_of(span->user),
				  span->call_name ? name_of(span->call_name) : "a private call");

		*(row = xalloc(sizeof(*row))) = rows->count;
		dict_put(rows, key, row);
		buf_printf(chart, "<text x=\"%d\" y=\"%zu\" text-anchor=\"end\">", CHART_LEFT - 10,
			   (*row + 1) * CHART_ROW + 16);
		text_add_as_markup(chart, label);
		buf_add_text(chart, "</text>\n");
		free(label);
	}
	free(key);
	return *row;
}

static void add_chart(const struct report *report, struct buf *out)
{
	const struct timeline *timeline = &report->timeline;
	struct dict rows = { 0 };
	struct buf bars = { 0 };

	for (int is_voice = 0; is_voice <= 1; is_voice++) {
		for (size_t i = 0; i < report->checker.results.spans.count; i++) {
			const struct span *span = queue_at(&report->checker.results.spans, i);

			if (span->is_voice != is_voice)
				continue;

			size_t y =
				(row_of(&rows, span, &bars) + 1) * CHART_ROW + (is_voice ? 9 : 3);
			double x = x_of(timeline, span->began);

			buf_printf(
				&bars,
				"<rect x=\"%.1f\" y=\"%zu\" width=\"%.1f\" height=\"%d\" fill=\"%s\"><title>%.3f to %.3f s</title></rect>\n",
				x, y, MAX(x_of(timeline, span->ended) - x, 1.0), is_voice ? 6 : 18,
				is_voice ? "#1e7a3c" : "#f3cf8b",
				in_seconds(span->began - timeline->first),
				in_seconds(span->ended - timeline->first));
		}
	}

	size_t height = (rows.count + 1) * CHART_ROW + 4;

	buf_printf(
		out,
		"<h2>Floor</h2>\n<p class=\"quiet\">Amber: has the floor. Green: voice. Red line: a finding.</p>\n"
		"<svg viewBox=\"0 0 %d %zu\" font-size=\"12\" fill=\"#1f2937\">\n",
		CHART_WIDTH, height);
	for (int tick = 0; rows.count && tick <= CHART_TICKS; tick++) {
		usec_t time = (timeline->now - timeline->first) / CHART_TICKS * tick;
		double x = x_of(timeline, timeline->first + time);

		buf_printf(
			out,
			"<path d=\"M%.1f 20V%zu\" stroke=\"#e5e7eb\"/><text x=\"%.1f\" y=\"14\" text-anchor=\"middle\" fill=\"#6b7280\">%.1f s</text>\n",
			x, height, x, in_seconds(time));
	}
	buf_add_text(out, buf_text(&bars));
	for (size_t i = 0; rows.count && i < report->checker.results.findings.count; i++) {
		const struct finding *finding = queue_at(&report->checker.results.findings, i);

		buf_printf(out,
			   "<path d=\"M%.1f 20V%zu\" stroke=\"#c0262d\"><title>%s</title></path>\n",
			   x_of(timeline, finding->time), height, rule_texts[finding->rule].name);
	}
	buf_add_text(out, "</svg>\n");
	dict_clear(&rows, free);
	buf_free(&bars);
}

void report_write(const struct report *report, struct buf *out)
{
	const struct results *results = &report->checker.results;
	bool passes = results_pass(results);

	buf_add_text(out, "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"/>"
			  "<meta name=\"viewport\" content=\"width=device-width\"/><title>");
	text_add_as_markup(out, report->title);
	buf_printf(out, "</title>\n<style>%s</style></head><body>\n<h1>", style);
	text_add_as_markup(out, report->title);
	buf_printf(out, "</h1>\n<p><span class=\"%s\">%s</span> Findings: %zu. Calls: %zu.</p>\n",
		   passes ? "good" : "bad", passes ? "Passed." : "Failed.", results->findings.count,
		   report->calls.all.count);
	add_findings(report, out);
	add_times(results, out);
	add_calls(&report->calls, out);
	add_chart(report, out);
	buf_add_text(out, "<h2>Ladder</h2>\n<div class=\"wide\">");
	ladder_write_svg(&report->ladder, report->timeline.first, out);
	buf_add_text(out, "</div>\n");
	if (report->steps_not_drawn)
		buf_printf(
			out,
			"<p>The ladder stops here, before %zu more steps. Filter the stream to see them.</p>\n",
			report->steps_not_drawn);
	buf_add_text(out, "</body></html>\n");
}
