#include "event/table_view.h"

#include <unistd.h>

#include "base/text.h"
#include "cli/options.h"
#include "cli/output.h"

#define MAX_COLUMNS 16
#define ROWS_PER_PAGE 10000

void table_view_init(struct table_view *view, const char *const *columns, const char *format)
{
	static const char *const names[] = { "table", "json", "csv", NULL };
	int fallback = isatty(STDOUT_FILENO) ? FORMAT_TABLE : FORMAT_JSON;

	*view = (struct table_view){
		.format = (enum table_format)cli_choice("format", format, names, fallback),
		.columns = columns,
	};
}

static const char *cell(const struct event *record, const char *key)
{
	const struct event_field *field;

	for (size_t i = 0; (field = event_field_at(record, i)); i++)
		if (streq(field->key, key))
			return field->value;
	return "";
}

/* A leading apostrophe keeps a spreadsheet from running the text as a formula. */
static void add_csv_cell(struct buf *line, const char *text, bool is_text)
{
	bool guarded = is_text && *text && strchr(CSV_FORMULA_STARTS, *text);
	bool quoted = guarded || text[strcspn(text, "\",;\t\r\n")] || *text == ' ' ||
		      *text == '#' || (*text && text[strlen(text) - 1] == ' ');

	buf_add_text(line, guarded ? "\"'" : quoted ? "\"" : "");
	for (; *text; text++)
		buf_add_repeated(line, *text, *text == '"' ? 2 : 1);
	buf_add_text(line, quoted ? "\"" : "");
}

/* With no record, prints the heading. */
static void print_csv_row(const struct table_view *view, const struct event *record)
{
	struct buf line = { 0 };

	for (const char *const *key = view->columns; *key; key++) {
		buf_add_text(&line, key == view->columns ? "" : ",");
		add_csv_cell(&line, record ? cell(record, *key) : *key,
			     record && event_str(record, *key));
	}
	output_printf("%s\n", buf_text(&line));
	buf_free(&line);
}

static void print_table_row(const struct table_view *view, const struct event *record,
			    const size_t *widths)
{
	struct buf line = { 0 };

	for (size_t i = 0; view->columns[i]; i++) {
		const char *text = record ? cell(record, view->columns[i]) : view->columns[i];

		if (widths[i] == 0)
			continue;
		buf_add_text(&line, *text ? text : "-");
		buf_add_repeated(&line, ' ', widths[i] + 2 - MAX(text_width(text), 1));
	}
	if (line.data) {
		text_make_printable(line.data);
		output_printf("%s\n", text_trim(line.data));
	}
	buf_free(&line);
}

/* Columns that no row fills are left out. */
static void print_page(struct table_view *view)
{
	size_t widths[MAX_COLUMNS] = { 0 };

	for (size_t row = 0; row < view->rows.count; row++) {
		for (size_t i = 0; view->columns[i]; i++) {
			size_t width =
				text_width(cell(queue_at(&view->rows, row), view->columns[i]));

			if (width > 0)
				widths[i] = MAX(MAX(widths[i], width), strlen(view->columns[i]));
		}
	}
	print_table_row(view, NULL, widths);
	for (struct event *record; (record = queue_pop(&view->rows)); event_free(record))
		print_table_row(view, record, widths);
}

static void print_csv_heading(struct table_view *view)
{
	if (view->format == FORMAT_CSV && !view->headed)
		print_csv_row(view, NULL);
	view->headed = true;
}

void table_view_add(struct table_view *view, struct event *record)
{
	print_csv_heading(view);
	if (view->format == FORMAT_TABLE) {
		queue_push(&view->rows, record);
	} else {
		if (view->format == FORMAT_CSV)
			print_csv_row(view, record);
		else
			output_event(record);
		event_free(record);
	}
	if (view->rows.count == ROWS_PER_PAGE)
		print_page(view);
	if (output_is_full())
		output_flush();
}

void table_view_finish(struct table_view *view)
{
	print_csv_heading(view);
	print_page(view);
}
