#include "store.h"

#include <stdarg.h>
#include <unistd.h>

#include "dict.h"

#define APPLICATION_ID 0x49574631 /* "IWF1" */
#define BUSY_TIMEOUT_MS 30000
#define BUSY_RETRY_MS 10

struct store {
	sqlite3 *db;
	char *path;
	int version;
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
		rc = execute(store, "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL", diag);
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

	/* SQLite gives names such as ":memory:" and "file:x" a meaning of its own. */
	char *name = xasprintf("%s%s", store->path[0] == '/' ? "" : "./", store->path);
	int opened = sqlite3_open_v2(name, &store->db, flags, NULL);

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
	return store;
}

static void finalize(void *statement)
{
	sqlite3_finalize(statement);
}

void store_close(struct store *store)
{
	if (!store)
		return;
	dict_clear(&store->statements, finalize);
	sqlite3_close(store->db);
	free(store->path);
	free(store);
}

int store_version(const struct store *store)
{
	return store->version;
}

static void insist(const struct store *store, bool succeeded)
{
	if (!succeeded)
		die("%s: %s", store->path, sqlite3_errmsg(store->db));
}

static sqlite3_stmt *bind(struct store *store, const char *sql, const char *types, va_list values)
{
	sqlite3_stmt *statement = dict_get(&store->statements, sql);

	if (!statement) {
		insist(store,
		       sqlite3_prepare_v2(store->db, sql, -1, &statement, NULL) == SQLITE_OK);
		dict_put(&store->statements, sql, statement);
	}
	sqlite3_reset(statement);
	for (int at = 1; *types; types++, at++) {
		if (*types == 't') {
			sqlite3_bind_text(statement, at, va_arg(values, const char *), -1,
					  SQLITE_TRANSIENT);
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
	sqlite3_stmt *statement = bind(store, sql, types, values);
	va_end(values);
	return statement;
}

bool store_next_row(struct store *store, sqlite3_stmt *query)
{
	int rc = sqlite3_step(query);

	insist(store, rc == SQLITE_ROW || rc == SQLITE_DONE);
	return rc == SQLITE_ROW;
}

void store_write(struct store *store, const char *sql, const char *types, ...)
{
	va_list values;

	if (sqlite3_get_autocommit(store->db))
		store_next_row(store, store_query(store, "BEGIN IMMEDIATE", ""));
	va_start(values, types);
	store_next_row(store, bind(store, sql, types, values));
	va_end(values);
}

void store_commit(struct store *store)
{
	if (store && !sqlite3_get_autocommit(store->db))
		store_next_row(store, store_query(store, "COMMIT", ""));
}
