/* Version 1 had no lists of names, and no record of what the server may hold. */
#include "table.h"

static const char *const migrations[] = {
	"CREATE TABLE affiliations ("
	"  group_key TEXT NOT NULL, user_key TEXT NOT NULL,"
	"  group_uri TEXT, lmr_group TEXT, user_uri TEXT, lmr_user TEXT,"
	"  side TEXT NOT NULL, since_us INTEGER NOT NULL, expires_us INTEGER,"
	"  UNIQUE (group_key, user_key))",
	"ALTER TABLE affiliations ADD COLUMN talkgroups TEXT;"
	"ALTER TABLE affiliations ADD COLUMN lmr_users TEXT;"
	"CREATE TABLE upstream_affiliations ("
	"  group_key TEXT NOT NULL, user_key TEXT NOT NULL,"
	"  group_uri TEXT, lmr_group TEXT, user_uri TEXT, lmr_user TEXT, shared INTEGER NOT NULL,"
	"  UNIQUE (group_key, user_key))",
	NULL,
};

const struct store_schema affiliation_schema = { "affiliate", migrations };

void table_put(struct store *store, const struct stored_affiliation *row)
{
	store_write(store,
		    "INSERT INTO affiliations VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
		    " ON CONFLICT DO UPDATE SET expires_us = excluded.expires_us,"
		    " lmr_group = excluded.lmr_group, lmr_user = excluded.lmr_user,"
		    " talkgroups = excluded.talkgroups, lmr_users = excluded.lmr_users",
		    "tttttttintt", party_key(row->group), party_key(row->user), row->group.uri,
		    row->group.lmr, row->user.uri, row->user.lmr, side_names[row->side], row->since,
		    row->expires_at, row->talkgroups, row->user.lmr_users);
}

void table_delete(struct store *store, struct party group, struct party user)
{
	store_write(store, "DELETE FROM affiliations WHERE group_key = ? AND user_key = ?", "tt",
		    party_key(group), party_key(user));
}

#define SELECT_WITH(lists)                                                                         \
	"SELECT group_uri, lmr_group, user_uri, lmr_user, side, since_us, expires_us, " lists      \
	" FROM affiliations ORDER BY rowid"

void table_read(struct store *store, void (*take)(void *, const struct stored_affiliation *),
		void *context)
{
	if (store_version(store) == 0)
		return;

	sqlite3_stmt *row =
		store_query(store,
			    store_version(store) == 1 ? SELECT_WITH("NULL, NULL")
						      : SELECT_WITH("talkgroups, lmr_users"),
			    "");

	while (store_next_row(store, row))
		take(context,
		     &(struct stored_affiliation){
			     .group = { .uri = store_text(row, 0), .lmr = store_text(row, 1) },
			     .talkgroups = store_text(row, 7),
			     .user = { store_text(row, 2), store_text(row, 3), store_text(row, 8) },
			     .side = streq(store_text(row, 4), "lmr") ? SIDE_LMR : SIDE_MCPTT,
			     .since = store_number(row, 5),
			     .expires_at = store_number(row, 6),
		     });
}

void table_set_upstream(struct store *store, const struct stored_upstream *row, bool present)
{
	if (present)
		store_write(store,
			    "REPLACE INTO upstream_affiliations VALUES (?, ?, ?, ?, ?, ?, ?)",
			    "tttttti", party_key(row->group), party_key(row->user), row->group.uri,
			    row->group.lmr, row->user.uri, row->user.lmr, (int64_t)row->shared);
	else
		store_write(
			store,
			"DELETE FROM upstream_affiliations WHERE group_key = ? AND user_key = ?",
			"tt", party_key(row->group), party_key(row->user));
}

void table_read_upstreams(struct store *store, void (*take)(void *, const struct stored_upstream *),
			  void *context)
{
	if (store_version(store) < 2)
		return;

	sqlite3_stmt *row = store_query(store,
					"SELECT group_uri, lmr_group, user_uri, lmr_user, shared"
					" FROM upstream_affiliations ORDER BY rowid",
					"");

	while (store_next_row(store, row))
		take(context,
		     &(struct stored_upstream){
			     .group = { .uri = store_text(row, 0), .lmr = store_text(row, 1) },
			     .user = { .uri = store_text(row, 2), .lmr = store_text(row, 3) },
			     .shared = store_number(row, 4) != 0,
		     });
}
