/* iwf-affiliate list */
#include "list.h"

#include "cli/output.h"
#include "event/table_view.h"
#include "table.h"

static const char *format_option;

const struct cli_option list_options[] = { TABLE_FORMAT_OPTION(format_option), { 0 } };

struct listing {
	struct dict wanted; /* either name of a group; empty: all */
	struct table_view view;
};

static bool is_wanted(const struct listing *listing, const struct stored_affiliation *row)
{
	const char *cursor = row->talkgroups;
	char talkgroup[LMR_TEXT_SIZE];

	while (party_next_identity(&cursor, talkgroup))
		if (dict_get(&listing->wanted, talkgroup))
			return true;
	return !listing->wanted.count || dict_get(&listing->wanted, row->group.uri) ||
	       dict_get(&listing->wanted, row->group.lmr);
}

static void list_row(void *context, const struct stored_affiliation *row)
{
	struct listing *listing = context;

	if (!is_wanted(listing, row))
		return;

	struct event *record = event_new_record();

	event_set_party(record, ROLE_GROUP, row->group);
	event_set_party(record, ROLE_USER, row->user);
	event_set_side(record, "side", row->side);
	event_set_time(record, "since", row->since);
	if (row->expires_at != USEC_NEVER)
		event_set_time(record, "expires_at", row->expires_at);
	table_view_add(&listing->view, record);
}

int run_list(struct invocation *invocation)
{
	static const char *const columns[] = {
		"group", "lmr_group", "user", "lmr_user", "side", "since", "expires_at", NULL,
	};
	struct listing listing = { 0 };
	struct store *store;
	struct diag diag;

	table_view_init(&listing.view, columns, format_option);
	for (char **group = invocation->operands; *group; group++) {
		char name[URI_MAX_LENGTH + 1];

		if (name_canonical(*group, ID_GROUP, &invocation->site->systems, name, &diag) < 0)
			die("%s", diag.text);
		dict_put(&listing.wanted, name, *group);
	}
	if (!invocation->db_path)
		die("list reads the store: give --db FILE, or set IWF_DB");
	if (store_open(&store, invocation->db_path, false, &affiliation_schema, &diag) < 0)
		die("%s", diag.text);

	table_read(store, list_row, &listing);
	table_view_finish(&listing.view);
	store_close(store);
	dict_clear(&listing.wanted, NULL);
	return EXIT_DONE;
}
