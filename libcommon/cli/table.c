/*
 * CSV is printed row by row, and a table a page at a time, so that memory stays bounded. Each page
 * has its own heading and column widths. Both go to the buffer of standard output, which the caller
 * flushes.
 */
#include "cli/table.h"

#include "base/text.h"
#include "cli/output.h"

#define ROWS_PER_PAGE 10000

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

/* With no cells, prints the heading. */
static void print_csv_row(const struct text_table *table, const struct table_cell *cells)
{
	struct buf *out = output_buffer();

	for (size_t i = 0; table->headings[i]; i++) {
		buf_add_text(out, i == 0 ? "" : ",");
		add_csv_cell(out, cells ? cells[i].text : table->headings[i],
			     cells && cells[i].is_string);
	}
	buf_add_byte(out, '\n');
}

static void print_table_row(const char *const *texts, const size_t *widths)
{
	struct buf line = { 0 };

	for (size_t i = 0; texts[i]; i++) {
		if (widths[i] == 0)
			continue;
		buf_add_text(&line, *texts[i] ? texts[i] : "-");
		buf_add_repeated(&line, ' ', widths[i] + 2 - MAX(text_width(texts[i]), 1));
	}
	if (line.data) {
		text_make_printable(line.data);
		output_printf("%s\n", text_trim(line.data));
	}
	buf_free(&line);
}

/* Columns that no row fills are left out. */
static void print_page(struct text_table *table)
{
	size_t widths[TABLE_MAX_COLUMNS] = { 0 };
	char **row;

	for (size_t at = 0; (row = queue_at(&table->rows, at)); at++) {
		for (size_t i = 0; row[i]; i++) {
			size_t width = text_width(row[i]);

			if (width > 0)
				widths[i] = MAX(MAX(widths[i], width), strlen(table->headings[i]));
		}
	}
	print_table_row(table->headings, widths);
	for (; (row = queue_pop(&table->rows)); free(row)) {
		print_table_row((const char *const *)row, widths);
		for (size_t i = 0; row[i]; i++)
			free(row[i]);
	}
}

static void print_csv_heading(struct text_table *table)
{
	if (table->is_csv && !table->headed)
		print_csv_row(table, NULL);
	table->headed = true;
}

void text_table_add(struct text_table *table, const struct table_cell *cells)
{
	print_csv_heading(table);
	if (table->is_csv) {
		print_csv_row(table, cells);
		return;
	}

	char **row = xalloc((TABLE_MAX_COLUMNS + 1) * sizeof(*row));

	for (size_t i = 0; table->headings[i]; i++)
		row[i] = xstrdup(cells[i].text);
	queue_push(&table->rows, row);
	if (table->rows.count == ROWS_PER_PAGE)
		print_page(table);
}

void text_table_finish(struct text_table *table)
{
	print_csv_heading(table);
	print_page(table);
}
