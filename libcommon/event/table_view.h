/* Prints records as JSON lines, as CSV, or as a table for people. */
#ifndef IWF_EVENT_TABLE_VIEW_H
#define IWF_EVENT_TABLE_VIEW_H

#include "cli/table.h"
#include "event/event.h"

enum table_format {
	FORMAT_TABLE,
	FORMAT_JSON,
	FORMAT_CSV,
};

struct table_view {
	enum table_format format;
	struct text_table table; /* its headings are the keys to show */
};

#define TABLE_FORMAT_OPTION(variable)                                                              \
	{                                                                                          \
		"format", 'f', "FORMAT", "table (the default on a terminal), json or csv",         \
			.value = &(variable)                                                       \
	}

/* `format` is the value of --format. Without one: a table on a terminal, and otherwise JSON. */
void table_view_init(struct table_view *view, const char *const *columns, const char *format);

/* Takes over the record. */
void table_view_add(struct table_view *view, struct event *record);
void table_view_finish(struct table_view *view);

#endif
