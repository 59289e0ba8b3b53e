/*
 * iwf-map remove: deletes entries and leases from the store, in one transaction. A name that is not
 * there is reported, and the others still go.
 */
#include "remove.h"

#include "arguments.h"
#include "idmap.h"

static struct {
	bool group;
} options;

const struct cli_option remove_options[] = {
	{ "group", 'g', NULL, "they are groups, not users", .flag = &options.group },
	{ 0 },
};

static enum id_kind chosen_kind(void)
{
	return options.group ? ID_GROUP : ID_USER;
}

static int remove_uri(const struct idmap *map, const char *text, struct mapping *in_site,
		      struct diag *diag)
{
	char uri[URI_MAX_LENGTH + 1];
	struct mapping row;
	int removed = 0;

	if (uri_canonical(text, uri, diag) < 0)
		return -EINVAL;
	for (enum id_kind kind = chosen_kind(); kind < ID_KINDS && !removed; kind++) {
		site_find_uri(map->site, uri, kind, NULL, in_site);
		for (; table_find_uri(map->store, uri, kind, NULL, 0, &row); removed++)
			table_delete(map->store, &row);
	}
	return removed;
}

static int remove_lmr(const struct idmap *map, const char *text, struct mapping *in_site,
		      struct diag *diag)
{
	struct mapping row;
	struct lmr_id id;

	if (parse_either_kind(map->site, text, chosen_kind(), &id, diag) < 0)
		return -EINVAL;
	site_find_lmr(map->site, &id, in_site);
	if (!table_find_lmr(map->store, &id, &row))
		return 0;
	table_delete(map->store, &row);
	return 1;
}

int run_remove(struct invocation *invocation)
{
	struct idmap map = { .site = invocation->site, .store = open_for_writing(invocation) };
	int status = EXIT_DONE;
	struct diag diag;

	store_begin(map.store);
	for (char **name = invocation->operands; *name; name++) {
		struct mapping in_site = { 0 };
		int removed = (is_mcptt_uri(*name) ? remove_uri : remove_lmr)(&map, *name, &in_site,
									      &diag);

		if (removed == 0)
			diag_printf(&diag, "%s is not in the store%s", *name,
				    *in_site.uri ? ": it is an entry of the site file" : "");
		if (removed > 0) {
			table_note_change(map.store);
		} else {
			report("%s", diag.text);
			status = EXIT_BAD_INPUT;
		}
	}
	store_commit(map.store);
	store_close(map.store);
	return status;
}
