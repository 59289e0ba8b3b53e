/*
 * The SQLite store. Each stage owns its tables and their migrations. Writes collect in one
 * transaction until store_commit(), and readers are never blocked.
 */
#ifndef IWF_STORE_STORE_H
#define IWF_STORE_STORE_H

#include <sqlite3.h>

#include "base/diag.h"

struct store_schema {
	const char *owner;

	/* SQL that takes version N to N + 1, ending with NULL. Never change a released step. */
	const char *const *migrations;
};

struct store;

/*
 * A writer creates the file and migrates its tables. A reader changes nothing, and gets -ENOENT
 * if the file is absent.
 */
int store_open(struct store **result, const char *path, bool writable,
	       const struct store_schema *schema, struct diag *diag);

/*
 * Returns NULL if there is no path, or nothing to read yet. Ends the program on a fault. Voice must
 * not wait for a long import, so while another writer has the store a stage's writes are kept back.
 */
struct store *store_open_for_stage(const char *path, bool writable,
				   const struct store_schema *schema);

/* Whether writes are being kept back. */
bool store_is_behind(const struct store *store);

/* A private copy to try changes on; an empty one if there is no such file. Ends the program on a
 * fault. */
struct store *store_open_scratch(const char *path, const struct store_schema *schema);

/* Discards what is not committed. */
void store_close(struct store *store);

/* How many of the schema's migrations the file has had. 0: its tables do not exist. */
int store_version(const struct store *store);

/*
 * The functions below end the program if the store fails, as when the disk is full: nothing that
 * was not stored is ever confirmed. Each letter of `types` binds one argument: 't' a string or
 * NULL, 'i' an int64_t, 'n' an int64_t where INT64_MAX means NULL.
 */
void store_begin(struct store *store);
bool store_write(struct store *store, const char *sql, const char *types,
		 ...);			/* whether it changed a row */
void store_commit(struct store *store); /* accepts NULL */

/* The statement belongs to the store. Step through it with store_next_row(). */
sqlite3_stmt *store_query(struct store *store, const char *sql, const char *types, ...);
bool store_next_row(struct store *store, sqlite3_stmt *query);

static inline const char *store_text(sqlite3_stmt *row, int column)
{
	return (const char *)sqlite3_column_text(row, column);
}

/* NULL reads as INT64_MAX. */
static inline int64_t store_number(sqlite3_stmt *row, int column)
{
	return sqlite3_column_type(row, column) == SQLITE_NULL ? INT64_MAX
							       : sqlite3_column_int64(row, column);
}

#endif
