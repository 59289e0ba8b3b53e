#include "records.h"

static const char *const migrations[] = {
	"CREATE TABLE made_groups (group_key TEXT PRIMARY KEY, record TEXT NOT NULL)",
	"CREATE TABLE emergencies (claim_key TEXT PRIMARY KEY, record TEXT NOT NULL)",
	NULL,
};

const struct store_schema records_schema = { "groupcall", migrations };

#define STATEMENTS(table, key)                                                                     \
	"SELECT record FROM " table " ORDER BY rowid",                                             \
		"INSERT INTO " table " VALUES (?, ?) ON CONFLICT (" key                            \
		") DO UPDATE SET record = excluded.record",                                        \
		"DELETE FROM " table " WHERE " key " = ?"

static const struct {
	int version; /* the first that has it */
	const char *noun;
	const char *select, *put, *delete;
} tables[] = {
	[RECORDS_OF_GROUPS] = { 1, "group", STATEMENTS("made_groups", "group_key") },
	[RECORDS_OF_CLAIMS] = { 2, "emergency", STATEMENTS("emergencies", "claim_key") },
};

void record_put(struct groupcall *groupcall, enum record_table table, const char *key,
		const struct event *record)
{
	struct buf text = { 0 };

	if (!groupcall->store || !groupcall->stage.persist)
		return;
	if (!record) {
		store_write(groupcall->store, tables[table].delete, "t", key);
		return;
	}
	event_format(record, &text);
	store_write(groupcall->store, tables[table].put, "tt", key, text.data);
	buf_free(&text);
}

void records_restore(struct groupcall *groupcall, enum record_table table,
		     void (*restore)(struct groupcall *groupcall, const struct event *record))
{
	if (!groupcall->store || store_version(groupcall->store) < tables[table].version)
		return;

	sqlite3_stmt *row = store_query(groupcall->store, tables[table].select, "");

	while (store_next_row(groupcall->store, row)) {
		const char *text = store_text(row, 0);
		struct event *record;
		struct diag diag;
		size_t used;

		if (event_parse(&record, text, strlen(text), &used, &diag) < 0)
			die("the store has a damaged %s: %s", tables[table].noun, diag.text);
		restore(groupcall, record);
		event_free(record);
	}
}
