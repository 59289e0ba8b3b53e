#include <sys/ioctl.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/output.h"
#include "event/table_view.h"
#include "ladder_mermaid.h"
#include "ladder_svg.h"
#include "ladder_text.h"
#include "names.h"
#include "report.h"
#include "verdict.h"

#define NARROWEST 40
#define LADDER_BATCH 10000

static struct {
	const char *format, *width, *title;
	bool all;
} options;

enum ladder_format {
	LADDER_TEXT,
	LADDER_SVG,
	LADDER_MERMAID,
};

struct drawing {
	struct timeline timeline;
	struct ladder ladder;
	enum ladder_format format;
	struct text_style style;
};

static struct text_style style_for_output(void)
{
	struct winsize window = { 0 };
	bool is_terminal = isatty(STDOUT_FILENO);

	if (is_terminal && (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) < 0 || window.ws_col == 0))
		window.ws_col = 80;
	return (struct text_style){
		.width = cli_number("width", options.width, NARROWEST, 1000,
				    is_terminal ? MAX(window.ws_col, NARROWEST) : 0),
		.colour = is_terminal && !*or_else(getenv("NO_COLOR"), "") &&
			  !streq(getenv("TERM"), "dumb"),
	};
}

static void draw_so_far(void *context)
{
	struct drawing *drawing = context;

	ladder_write_text(&drawing->ladder, drawing->timeline.first, &drawing->style);
	ladder_drop_arrows(&drawing->ladder);
}

static void take_for_ladder(void *context, const struct step *step)
{
	struct drawing *drawing = context;

	ladder_add(&drawing->ladder, step);
	if (drawing->format == LADDER_TEXT && drawing->ladder.arrows.count == LADDER_BATCH)
		draw_so_far(drawing);
}

static int run_ladder(struct invocation *invocation)
{
	static const char *const formats[] = { "text", "svg", "mermaid", NULL };
	struct drawing drawing = {
		.ladder.shows_all = options.all,
		.format = cli_choice("format", options.format, formats, LADDER_TEXT),
		.style = style_for_output(),
	};
	bool is_text = drawing.format == LADDER_TEXT;
	struct buf picture = { 0 };
	int status = timeline_read(
		&drawing.timeline, invocation,
		(struct timeline_sink){ take_for_ladder, is_text ? draw_so_far : NULL, &drawing });

	if (is_text)
		draw_so_far(&drawing);
	else
		(drawing.format == LADDER_SVG ? ladder_write_svg : ladder_write_mermaid)(
			&drawing.ladder, drawing.timeline.first, &picture);
	output_printf("%s", buf_text(&picture));
	buf_free(&picture);
	ladder_free(&drawing.ladder);
	return status;
}

static void take_for_calls(void *calls, const struct step *step)
{
	calls_take(calls, step);
}

static int run_calls(struct invocation *invocation)
{
	struct timeline timeline;
	struct calls calls = { 0 };
	struct table_view view;

	table_view_init(&view, call_columns, options.format);

	int status = timeline_read(&timeline, invocation,
				   (struct timeline_sink){ take_for_calls, NULL, &calls });

	for (size_t i = 0; i < calls.all.count; i++)
		table_view_add(&view,
			       call_record(queue_at(&calls.all, i), view.format != FORMAT_JSON));
	table_view_finish(&view);
	calls_free(&calls);
	return status;
}

static void take_for_check(void *checker, const struct step *step)
{
	checker_take(checker, step);
}

static int run_check(struct invocation *invocation)
{
	int format = cli_choice("format", options.format, verdict_formats, 0);
	struct timeline timeline;
	struct checker checker = { 0 };
	int status = timeline_read(&timeline, invocation,
				   (struct timeline_sink){ take_for_check, NULL, &checker });

	checker_finish(&checker, timeline.now);
	if (timeline.first == USEC_NEVER && status == EXIT_DONE) {
		report("there are no events to check");
		status = EXIT_BAD_INPUT;
	} else if (timeline.first != USEC_NEVER) {
		verdict_write(&checker.results, timeline.first, format);
	}
	if (!results_pass(&checker.results))
		status = MAX(status, EXIT_BAD_INPUT);
	checker_free(&checker);
	return status;
}

static void take_for_report(void *context, const struct step *step)
{
	struct report *page = context;

	checker_take(&page->checker, step);
	calls_take(&page->calls, step);
	if (page->ladder.arrows.count < REPORT_MAX_ARROWS)
		ladder_add(&page->ladder, step);
	else
		page->steps_not_drawn++;
}

static int run_report(struct invocation *invocation)
{
	struct report page = {
		.checker.results.keeps_spans = true,
		.ladder.shows_all = options.all,
		.title = or_else(options.title, "Interworking report"),
	};
	struct buf html = { 0 };
	int status = timeline_read(&page.timeline, invocation,
				   (struct timeline_sink){ take_for_report, NULL, &page });

	checker_finish(&page.checker, page.timeline.now);
	report_write(&page, &html);
	output_printf("%s", html.data);
	buf_free(&html);
	checker_free(&page.checker);
	calls_free(&page.calls);
	ladder_free(&page.ladder);
	return status;
}

#define ALL_OPTION                                                                                 \
	{                                                                                          \
		"all", 0, NULL, "also draw repeats, and news between the stages",                  \
			.flag = &options.all                                                       \
	}

int main(int argc, char **argv)
{
	static const struct cli_option ladder_options[] = {
		{ "format", 'f', "FORMAT", "text (the default), svg or mermaid",
		  .value = &options.format },
		{ "width", 0, "COLUMNS", "fit the text to this, not to the terminal",
		  .value = &options.width },
		ALL_OPTION,
		{ 0 },
	};
	static const struct cli_option calls_options[] = { TABLE_FORMAT_OPTION(options.format),
							   { 0 } };
	static const struct cli_option check_options[] = {
		{ "format", 'f', "FORMAT", "text (the default), tap, junit or json",
		  .value = &options.format },
		{ 0 },
	};
	static const struct cli_option report_options[] = {
		{ "title", 0, "TEXT", "the heading of the page", .value = &options.title },
		ALL_OPTION,
		{ 0 },
	};
	static const struct cli_command commands[] = {
		{ "ladder", "[FILE...]", "Draw a sequence diagram.", 0, CLI_ANY_NUMBER,
		  ladder_options, run_ladder },
		{ "calls", "[FILE...]", "List the calls.", 0, CLI_ANY_NUMBER, calls_options,
		  run_calls },
		{ "check", "[FILE...]",
		  "Name each breach of the procedures, and measure the times.", 0, CLI_ANY_NUMBER,
		  check_options, run_check },
		{ "report", "[FILE...]", "Write all three as one HTML page.", 0, CLI_ANY_NUMBER,
		  report_options, run_report },
		{ 0 },
	};
	static const struct cli_tool tool = { "iwf-trace", "show and judge a stream of events",
					      commands };
	int status = invoke_tool(&tool, argc, argv);

	names_forget();
	return status;
}
