/* The rows of a CSV or TSV file, as spreadsheets and radio tools really save them. */
#ifndef IWF_MAP_SHEET_H
#define IWF_MAP_SHEET_H

#include "base/queue.h"
#include "cli/input.h"

#define SHEET_MAX_COLUMNS 256

struct row {
	size_t line; /* where it began */
	size_t count;
	char *cells[SHEET_MAX_COLUMNS]; /* in UTF-8, trimmed unless they were quoted */
};

struct sheet {
	struct input input;
	char delimiter;
	struct queue ahead; /* the first lines, read to find the delimiter */
	size_t line;
	struct buf text;
	uint64_t bytes_read;
	bool has_guessed; /* the code page */
};

int sheet_open(struct sheet *sheet, const char *path, struct diag *diag);
void sheet_close(struct sheet *sheet);

/* Passes over blank rows and comments. Returns 1, 0 at the end, or an error. */
int sheet_next(struct sheet *sheet, struct row *row, struct diag *diag);

/* "" past the row's end, and for a negative column. */
static inline const char *row_cell(const struct row *row, int column)
{
	return column >= 0 && (size_t)column < row->count ? row->cells[column] : "";
}

/* Reads a whole number as a spreadsheet leaves it: 1001.0, 1,001, 1.001E+03, ="1001". */
int sheet_number(const struct sheet *sheet, const char *cell, uint64_t *number, struct diag *diag);

#endif
