#include "table.h"

#include <stdio.h>

#include "base/text.h"

#define COLUMNS "kind, lmr, uri, alias, leased_for, used_us"

const char *const mapped_by_names[] = { "site", "store", "lease", "rule", "built-in", NULL };

static const char *const migrations[] = {
	"CREATE TABLE identities ("
	"  kind TEXT NOT NULL, lmr TEXT NOT NULL, network INTEGER NOT NULL, uri TEXT NOT NULL,"
	"  alias TEXT, leased_for TEXT, used_us INTEGER,"
	"  PRIMARY KEY (kind, lmr)) WITHOUT ROWID;"
	"CREATE UNIQUE INDEX identities_by_uri ON identities (uri, kind, network);"
	"CREATE INDEX leases ON identities (kind, lmr) WHERE leased_for IS NOT NULL;"
	"CREATE TABLE identities_generation (generation INTEGER NOT NULL);"
	"INSERT INTO identities_generation VALUES (0)",
	"CREATE TABLE lease_claims ("
	"  kind TEXT NOT NULL, uri TEXT NOT NULL, record TEXT NOT NULL, UNIQUE (kind, uri))",
	NULL,
};

const struct store_schema map_schema = { "map", migrations };

static bool has_table(const struct store *store)
{
	return store && store_version(store) > 0;
}

static int64_t network_number(const struct lmr_network *network)
{
	return (int64_t)network->type << 40 | (int64_t)network->area << 16 | network->system;
}

static void read_row(sqlite3_stmt *row, struct mapping *mapping)
{
	const char *leased_for = store_text(row, 4);
	struct diag diag;

	if (lmr_id_parse(&mapping->id, store_text(row, 1),
			 streq(store_text(row, 0), "group") ? ID_GROUP : ID_USER, NULL, &diag) < 0)
		die("the store has a damaged identity: %s", diag.text);
	snprintf(mapping->uri, sizeof(mapping->uri), "%s", store_text(row, 2));
	snprintf(mapping->alias, sizeof(mapping->alias), "%s", or_else(store_text(row, 3), ""));
	mapping->by = leased_for ? BY_LEASE : BY_STORE;
	mapping->asked_by = names_find(side_names, leased_for);
	mapping->used_at = store_number(row, 5);
}

static bool read_first(struct store *store, sqlite3_stmt *query, struct mapping *found)
{
	bool any = store_next_row(store, query);

	if (any)
		read_row(query, found);
	sqlite3_reset(query);
	return any;
}

bool table_find_lmr(struct store *store, const struct lmr_id *id, struct mapping *found)
{
	char lmr[LMR_TEXT_SIZE];

	return has_table(store) &&
	       read_first(store,
			  store_query(store,
				      "SELECT " COLUMNS
				      " FROM identities WHERE kind = ? AND lmr = ?",
				      "tt", id_kind_names[id->kind], lmr_id_format(id, lmr)),
			  found);
}

bool table_find_uri(struct store *store, const char *uri, enum id_kind kind,
		    const struct lmr_network *network, size_t skip, struct mapping *found)
{
	return has_table(store) &&
	       read_first(
		       store,
		       store_query(
			       store,
			       "SELECT " COLUMNS " FROM identities WHERE uri = ?1 AND kind = ?2"
			       " AND (?3 IS NULL OR network = ?3) ORDER BY network LIMIT 1 OFFSET ?4",
			       "ttni", uri, id_kind_names[kind],
			       network ? network_number(network) : INT64_MAX, (int64_t)skip),
		       found);
}

void table_read(struct store *store, bool leases_only,
		void (*take)(void *context, const struct mapping *row), void *context)
{
	struct mapping mapping;

	if (!has_table(store))
		return;

	sqlite3_stmt *row = store_query(
		store,
		leases_only ? "SELECT " COLUMNS
			      " FROM identities WHERE leased_for IS NOT NULL ORDER BY kind, lmr"
			    : "SELECT " COLUMNS " FROM identities ORDER BY kind, lmr",
		"");

	while (store_next_row(store, row)) {
		read_row(row, &mapping);
		take(context, &mapping);
	}
}

int64_t table_generation(struct store *store)
{
	if (!has_table(store))
		return -1;

	sqlite3_stmt *query =
		store_query(store, "SELECT generation FROM identities_generation", "");
	int64_t generation = store_next_row(store, query) ? store_number(query, 0) : 0;

	sqlite3_reset(query);
	return generation;
}

void table_note_change(struct store *store)
{
	store_write(store, "UPDATE identities_generation SET generation = generation + 1", "");
}

static const char *alias_of(const struct mapping *row)
{
	return *row->alias ? row->alias : NULL;
}

static const char *leased_for(const struct mapping *row)
{
	return row->by == BY_LEASE ? side_names[row->asked_by] : NULL;
}

static int64_t used_at(const struct mapping *row)
{
	return row->by == BY_LEASE ? row->used_at : INT64_MAX;
}

bool table_insert(struct store *store, const struct mapping *row)
{
	char lmr[LMR_TEXT_SIZE];

	return store_write(store, "INSERT OR IGNORE INTO identities VALUES (?, ?, ?, ?, ?, ?, ?)",
			   "ttitttn", id_kind_names[row->id.kind], lmr_id_format(&row->id, lmr),
			   network_number(&row->id.network), row->uri, alias_of(row),
			   leased_for(row), used_at(row));
}

void table_update(struct store *store, const struct mapping *row)
{
	char lmr[LMR_TEXT_SIZE];

	/* The gateway's renewal of a lease must not undo an entry that has just taken its place. */
	store_write(
		store,
		"UPDATE identities SET alias = ?4, leased_for = ?5, used_us = ?6"
		" WHERE kind = ?1 AND lmr = ?2 AND uri = ?3 AND (?5 IS NULL OR leased_for IS NOT NULL)",
		"tttttn", id_kind_names[row->id.kind], lmr_id_format(&row->id, lmr), row->uri,
		alias_of(row), leased_for(row), used_at(row));
}

void table_delete(struct store *store, const struct mapping *row)
{
	char lmr[LMR_TEXT_SIZE];

	store_write(
		store,
		"DELETE FROM identities WHERE kind = ? AND lmr = ? AND uri = ? AND leased_for IS ?",
		"tttt", id_kind_names[row->id.kind], lmr_id_format(&row->id, lmr), row->uri,
		leased_for(row));
}

/* Claims */

void table_put_claim(struct store *store, enum id_kind kind, const char *uri, const json_t *record)
{
	char *text = record ? json_dumps(record, JSON_COMPACT) : NULL;

	if (text)
		store_write(store, "REPLACE INTO lease_claims VALUES (?, ?, ?)", "ttt",
			    id_kind_names[kind], uri, text);
	else
		store_write(store, "DELETE FROM lease_claims WHERE kind = ? AND uri = ?", "tt",
			    id_kind_names[kind], uri);
	free(text);
}

void table_read_claims(struct store *store, enum id_kind kind,
		       void (*take)(void *context, const char *uri, json_t *record), void *context)
{
	if (!store || store_version(store) < 2)
		return;

	sqlite3_stmt *row = store_query(
		store, "SELECT uri, record FROM lease_claims WHERE kind = ? ORDER BY rowid", "t",
		id_kind_names[kind]);

	while (store_next_row(store, row)) {
		json_t *record = json_loads(store_text(row, 1), 0, NULL);

		if (!json_is_object(record))
			die("the store has a damaged claim to the leases of %s",
			    store_text(row, 0));
		take(context, store_text(row, 0), record);
		json_decref(record);
	}
}
