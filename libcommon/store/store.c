/*
 * A writer keeps the file in WAL mode, and the table schema_versions counts each owner's
 * migrations. Statements are prepared once and cached by their SQL, so running one again resets it.
 * A stage that finds the store locked adds its writes to `backlog` as SQL text. They are replayed
 * in order before any later write, and until then no query sees them.
 */
#include "store/store.h"

#include <stdarg.h>
#include <unistd.h>

#include "base/buf.h"
#include "base/dict.h"

#define APPLICATION_ID 0x49574631 /* "IWF1" */
#define BUSY_TIMEOUT_MS 600000
#define STAGE_BUSY_TIMEOUT_MS 100
#define BUSY_RETRY_MS 10

struct store {
	sqlite3 *db;
	char *path;
	int version;
	bool nonblocking;
	struct buf backlog;	/* SQL that waits for another writer to finish */
	struct dict statements; /* SQL: sqlite3_stmt */
};

static int fail(const struct store *store, struct diag *diag)
{
	return diag_set(diag, -EIO, "%s: %s", store->path, sqlite3_errmsg(store->db));
}

static int execute(struct store *store, const char *sql, struct diag *diag)
{
	return sqlite3_exec(store->db, sql, NULL, NULL, NULL) == SQLITE_OK ? 0 : fail(store, diag);
}

/* Gives 0 if there is no row. */
static int query_number(struct store *store, const char *sql, const char *parameter, int *number,
			struct diag *diag)
{
	sqlite3_stmt *query;

	if (sqlite3_prepare_v2(store->db, sql, -1, &query, NULL) != SQLITE_OK)
		return fail(store, diag);
	if (parameter)
		sqlite3_bind_text(query, 1, parameter, -1, SQLITE_STATIC);
	*number = sqlite3_step(query) == SQLITE_ROW ? sqlite3_column_int(query, 0) : 0;
	return sqlite3_finalize(query) == SQLITE_OK ? 0 : fail(store, diag);
}

/* Opening, migrating and closing */

static int count_migrations(const struct store_schema *schema)
{
	int count = 0;

	while (schema->migrations[count])
		count++;
	return count;
}

static int read_version(struct store *store, const struct store_schema *schema, struct diag *diag)
{
	int tables, application;

	if (query_number(store, "SELECT count(*) FROM sqlite_master", NULL, &tables, diag) < 0 ||
	    query_number(store, "PRAGMA application_id", NULL, &application, diag) < 0)
		return -EIO;
	if (tables == 0)
		return 0;
	if (application != APPLICATION_ID)
		return diag_set(diag, -EINVAL, "%s: is another program's database, not a store",
				store->path);
	if (query_number(store, "SELECT version FROM schema_versions WHERE owner = ?",
			 schema->owner, &store->version, diag) < 0)
		return -EIO;
	if (store->version > count_migrations(schema))
		return diag_set(diag, -EINVAL,
				"%s: its %s tables are of version %d, and this release knows %d; "
				"upgrade iwf-tools",
				store->path, schema->owner, store->version,
				count_migrations(schema));
	return 0;
}

/* Changing the journal does not wait for other writers by itself. */
static int use_write_ahead_log(struct store *store, struct diag *diag)
{
	int rc;

	for (int waited = 0; waited < BUSY_TIMEOUT_MS; waited += sqlite3_sleep(BUSY_RETRY_MS)) {
		rc = execute(
			store,
			"PRAGMA page_size = 16384; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL",
			diag);
		if (rc == 0 || sqlite3_errcode(store->db) != SQLITE_BUSY)
			break;
	}
	return rc;
}

static int migrate(struct store *store, const struct store_schema *schema, struct diag *diag)
{
	/* Another stage may have got there first, so look again under the lock. */
	if (execute(store, "BEGIN IMMEDIATE", diag) < 0 || read_version(store, schema, diag) < 0)
		return -EIO;
	for (; schema->migrations[store->version]; store->version++)
		if (execute(store, schema->migrations[store->version], diag) < 0)
			return -EIO;

	char *sql = sqlite3_mprintf(
		"PRAGMA application_id = %d;"
		"CREATE TABLE IF NOT EXISTS schema_versions (owner TEXT PRIMARY KEY, version INTEGER);"
		"REPLACE INTO schema_versions VALUES (%Q, %d);"
		"COMMIT",
		APPLICATION_ID, schema->owner, store->version);
	int rc = execute(store, sql, diag);

	sqlite3_free(sql);
	return rc;
}

static int prepare(struct store *store, bool writable, const struct store_schema *schema,
		   struct diag *diag)
{
	int flags = writable ? SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE : SQLITE_OPEN_READONLY;

	if (!writable && access(store->path, F_OK) < 0 && errno == ENOENT)
		return diag_set(diag, -ENOENT, "%s: there is no such store", store->path);

	/* It would take a lock for every allocation, to keep counts that nobody reads. */
	sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);

	/* SQLite gives names such as ":memory:" and "file:x" a meaning of its own. */
	char *name = xasprintf("%s%s", store->path[0] == '/' ? "" : "./", store->path);
	int opened = sqlite3_open_v2(name, &store->db, flags | SQLITE_OPEN_NOMUTEX, NULL);

	free(name);
	if (opened != SQLITE_OK)
		return fail(store, diag);
	sqlite3_busy_timeout(store->db, BUSY_TIMEOUT_MS);
	if (read_version(store, schema, diag) < 0 ||
	    (writable && use_write_ahead_log(store, diag) < 0))
		return -EIO;
	return writable && store->version < count_migrations(schema) ? migrate(store, schema, diag)
								     : 0;
}

int store_open(struct store **result, const char *path, bool writable,
	       const struct store_schema *schema, struct diag *diag)
{
	struct store *store = xalloc(sizeof(*store));

	store->path = xstrdup(path);

	int rc = prepare(store, writable, schema, diag);

	if (rc < 0) {
		store_close(store);
		return rc;
	}
	*result = store;
	return 0;
}

struct store *store_open_for_stage(const char *path, bool writable,
				   const struct store_schema *schema)
{
	struct store *store = NULL;
	struct diag diag;
	int rc = path ? store_open(&store, path, writable, schema, &diag) : 0;

	if (rc == -ENOENT)
		report("%s; going on without it", diag.text);
	else if (rc < 0)
		die("%s", diag.text);
	if (store)
		store->nonblocking = true;
	return store;
}

struct store *store_open_scratch(const char *path, const struct store_schema *schema)
{
	struct store *original = NULL, *store = xalloc(sizeof(*store));
	struct diag diag;
	int rc = path ? store_open(&original, path, false, schema, &diag) : 0;

	if (rc < 0 && rc != -ENOENT)
		die("%s", diag.text);
	store->path = xstrdup("a temporary copy of the store");
	if (sqlite3_open("", &store->db) != SQLITE_OK)
		die("cannot make %s", store->path);
	if (original) {
		sqlite3_backup *backup =
			sqlite3_backup_init(store->db, "main", original->db, "main");

		if (!backup || sqlite3_backup_step(backup, -1) != SQLITE_DONE)
			die("%s: cannot make %s", path, store->path);
		sqlite3_backup_finish(backup);
		store_close(original);
	}
	if (migrate(store, schema, &diag) < 0)
		die("%s", diag.text);
	return store;
}

bool store_is_behind(const struct store *store)
{
	return store->backlog.length > 0;
}

static void finalize(void *statement)
{
	sqlite3_finalize(statement);
}

void store_close(struct store *store)
{
	if (!store)
		return;
	store->nonblocking = false;
	if (store_is_behind(store))
		store_commit(store);
	buf_free(&store->backlog);
	dict_clear(&store->statements, finalize);
	sqlite3_close(store->db);
	free(store->path);
	free(store);
}

int store_version(const struct store *store)
{
	return store->version;
}

/* Statements. From here on, a failure ends the program. */

static void die_unless(const struct store *store, bool succeeded)
{
	if (!succeeded)
		die("%s: %s", store->path, sqlite3_errmsg(store->db));
}

static sqlite3_stmt *bind(struct store *store, const char *sql, const char *types, va_list values,
			  sqlite3_destructor_type texts)
{
	sqlite3_stmt *statement = dict_get(&store->statements, sql);

	if (!statement) {
		die_unless(store,
			   sqlite3_prepare_v2(store->db, sql, -1, &statement, NULL) == SQLITE_OK);
		dict_put(&store->statements, sql, statement);
	}
	sqlite3_reset(statement);
	for (int at = 1; *types; types++, at++) {
		if (*types == 't') {
			sqlite3_bind_text(statement, at, va_arg(values, const char *), -1, texts);
			continue;
		}

		int64_t number = va_arg(values, int64_t);

		if (*types == 'n' && number == INT64_MAX)
			sqlite3_bind_null(statement, at);
		else
			sqlite3_bind_int64(statement, at, number);
	}
	return statement;
}

sqlite3_stmt *store_query(struct store *store, const char *sql, const char *types, ...)
{
	va_list values;

	va_start(values, types);
	sqlite3_stmt *statement = bind(store, sql, types, values, SQLITE_TRANSIENT);
	va_end(values);
	return statement;
}

bool store_next_row(struct store *store, sqlite3_stmt *query)
{
	int rc = sqlite3_step(query);

	die_unless(store, rc == SQLITE_ROW || rc == SQLITE_DONE);
	return rc == SQLITE_ROW;
}

/* Transactions, and the backlog */

static bool in_transaction(const struct store *store)
{
	return !sqlite3_get_autocommit(store->db);
}

/* False if the store is nonblocking, and another writer has it. */
static bool try_to_begin(struct store *store)
{
	if (in_transaction(store))
		return true;
	if (store->nonblocking)
		sqlite3_busy_timeout(store->db, store_is_behind(store) ? 0 : STAGE_BUSY_TIMEOUT_MS);

	int rc = sqlite3_exec(store->db, "BEGIN IMMEDIATE", NULL, NULL, NULL);

	sqlite3_busy_timeout(store->db, BUSY_TIMEOUT_MS);
	if (rc == SQLITE_BUSY && store->nonblocking)
		return false;
	die_unless(store, rc == SQLITE_OK && sqlite3_exec(store->db, buf_text(&store->backlog),
							  NULL, NULL, NULL) == SQLITE_OK);
	buf_truncate(&store->backlog, 0);
	return true;
}

void store_begin(struct store *store)
{
	/* Room for the pages of a large import, which would otherwise spill again and again */
	store_next_row(store, store_query(store, "PRAGMA cache_size = -40000", ""));
	try_to_begin(store);
}

bool store_write(struct store *store, const char *sql, const char *types, ...)
{
	bool can_write = !store_is_behind(store) && try_to_begin(store);
	va_list values;

	va_start(values, types);
	sqlite3_stmt *statement = bind(store, sql, types, values, SQLITE_STATIC);
	va_end(values);

	if (can_write) {
		store_next_row(store, statement);
		return sqlite3_changes(store->db) > 0;
	}

	char *text = sqlite3_expanded_sql(statement);

	die_unless(store, text != NULL);
	buf_printf(&store->backlog, "%s;", text);
	sqlite3_free(text);
	return true;
}

void store_commit(struct store *store)
{
	if (store && store_is_behind(store))
		try_to_begin(store);
	if (store && in_transaction(store))
		store_next_row(store, store_query(store, "COMMIT", ""));
}
