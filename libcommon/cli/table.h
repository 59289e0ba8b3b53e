/* Prints rows of text as CSV, or as a table for people. */
#ifndef IWF_CLI_TABLE_H
#define IWF_CLI_TABLE_H

#include "base/queue.h"

#define TABLE_MAX_COLUMNS 16

struct table_cell {
	const char *text; /* "" if there is none */
	bool is_string;	  /* rather than a number, which a spreadsheet may work with */
};

/* Set the first two fields, and zero the rest. */
struct text_table {
	const char *const *headings; /* ends with NULL */
	bool is_csv;

	bool headed;
	struct queue rows; /* a table waits for these to learn its widths */
};

/* Takes a cell for each heading, and copies what it must keep. */
void text_table_add(struct text_table *table, const struct table_cell *cells);
void text_table_finish(struct text_table *table);

#endif
