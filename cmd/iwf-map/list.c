/* iwf-map list and export */
#include "list.h"

#include "arguments.h"
#include "event/table_view.h"
#include "idmap.h"

static struct {
	const char *format, *system;
	bool groups, users;
} options;

#define SELECTING_OPTIONS                                                                          \
	{ "system", 's', "NAME", "only this system's", .value = &options.system },                 \
		{ "groups", 0, NULL, "only groups", .flag = &options.groups },                     \
	{                                                                                          \
		"users", 0, NULL, "only users", .flag = &options.users                             \
	}

const struct cli_option list_options[] = { TABLE_FORMAT_OPTION(options.format),
					   SELECTING_OPTIONS,
					   { 0 } };
const struct cli_option export_options[] = { SELECTING_OPTIONS, { 0 } };

struct listing {
	const struct site *site;
	const struct lmr_system *system;
	struct table_view view;
};

static void list_row(void *context, const struct mapping *row)
{
	struct listing *listing = context;
	const struct lmr_system *system = site_system_of(listing->site, &row->id);
	bool is_group = row->id.kind == ID_GROUP;
	char lmr[LMR_TEXT_SIZE];

	if ((listing->system && system != listing->system) ||
	    (options.groups != options.users && is_group != options.groups))
		return;

	struct event *record = event_new_record();

	event_set_str(record, "kind", id_kind_names[row->id.kind]);
	event_set_str(record, "lmr", lmr_id_format(&row->id, lmr));
	event_set_str(record, "uri", row->uri);
	event_set_str(record, "alias", *row->alias ? row->alias : NULL);
	event_set_str(record, "system", system ? system->name : NULL);
	if (row->id.number)
		event_set_int(record, "number", row->id.number);
	event_set_str(record, "by", mapped_by_names[row->by]);
	if (row->by == BY_LEASE)
		event_set_side(record, "leased_for", row->asked_by);
	if (row->by == BY_LEASE && row->used_at != USEC_NEVER)
		event_set_time(record, "used_at", row->used_at);
	table_view_add(&listing->view, record);
}

static void list_site(struct listing *listing)
{
	const struct site_entry *entry;
	struct mapping row;

	for (int kind = ID_GROUP; kind >= ID_USER; kind--)
		dict_foreach (entry, &listing->site->entry_by_lmr[kind])
			if (site_find_lmr(listing->site, &entry->id, &row))
				list_row(listing, &row);
}

static int print(const struct invocation *invocation, const char *const *columns,
		 const char *format, bool with_site)
{
	struct listing listing = { invocation->site,
				   system_named(invocation->site, options.system),
				   { 0 } };

	table_view_init(&listing.view, columns, format);

	struct store *store = open_for_reading(invocation);

	if (with_site)
		list_site(&listing);
	table_read(store, false, list_row, &listing);
	table_view_finish(&listing.view);
	store_close(store);
	return EXIT_DONE;
}

int run_list(struct invocation *invocation)
{
	static const char *const columns[] = { "kind",	 "lmr",	   "uri", "alias",
					       "system", "number", "by",  NULL };

	return print(invocation, columns, options.format, true);
}

int run_export(struct invocation *invocation)
{
	static const char *const columns[] = { "kind",	     "lmr",	"uri", "alias",
					       "leased_for", "used_at", NULL };

	if (!invocation->db_path)
		die("export reads the store: give --db FILE, or set IWF_DB");
	return print(invocation, columns, "csv", false);
}
