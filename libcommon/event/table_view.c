/*
 * A record goes out whole as JSON; for CSV or a table, its keys that the columns name become the
 * cells of a row. The output is flushed whenever the buffer is full, so that a long listing does
 * not pile up in memory.
 */
#include "event/table_view.h"

#include <unistd.h>

#include "cli/options.h"
#include "event/output.h"

void table_view_init(struct table_view *view, const char *const *columns, const char *format)
{
	static const char *const names[] = { "table", "json", "csv", NULL };
	int fallback = isatty(STDOUT_FILENO) ? FORMAT_TABLE : FORMAT_JSON;

	*view = (struct table_view){
		.format = (enum table_format)cli_choice("format", format, names, fallback),
		.table.headings = columns,
	};
	view->table.is_csv = view->format == FORMAT_CSV;
}

static struct table_cell cell(const struct event *record, const char *key)
{
	const struct event_field *field;

	for (size_t i = 0; (field = event_field_at(record, i)); i++)
		if (streq(field->key, key))
			return (struct table_cell){ field->value, field->is_string };
	return (struct table_cell){ "", false };
}

void table_view_add(struct table_view *view, struct event *record)
{
	struct table_cell cells[TABLE_MAX_COLUMNS];

	if (view->format == FORMAT_JSON) {
		output_event(record);
	} else {
		for (size_t i = 0; view->table.headings[i]; i++)
			cells[i] = cell(record, view->table.headings[i]);
		text_table_add(&view->table, cells);
	}
	event_free(record);
	if (output_is_full())
		output_flush();
}

void table_view_finish(struct table_view *view)
{
	text_table_finish(&view->table);
}
