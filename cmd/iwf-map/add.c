/* iwf-map add: reads one entry from the command line. On a clash the store stays as it was. */
#include "add.h"

#include "arguments.h"
#include "edit.h"

static struct {
	bool group, replace;
	const char *alias;
} options;

const struct cli_option add_options[] = {
	{ "group", 'g', NULL, "it is a group, not a user", .flag = &options.group },
	{ "alias", 0, "TEXT", "a name for people", .value = &options.alias },
	{ "replace", 0, NULL, "remove stored entries that are in the way",
	  .flag = &options.replace },
	{ 0 },
};

/* The two names may come in either order. */
static int read_entry(const struct invocation *invocation, struct mapping *entry, struct diag *diag)
{
	char *const *names = invocation->operands;
	bool uri_first = names[1] && is_mcptt_uri(names[0]);
	const char *uri = names[!uri_first];
	enum id_kind kind = options.group ? ID_GROUP : ID_USER;

	if (parse_either_kind(invocation->site, names[uri_first], kind, &entry->id, diag) < 0 ||
	    (uri && uri_canonical(uri, entry->uri, diag) < 0))
		return -EINVAL;
	return mapping_set_alias(entry, or_else(options.alias, ""), diag);
}

int run_add(struct invocation *invocation)
{
	struct mapping entry = { .by = BY_STORE }, rival;
	struct idmap map = { .site = invocation->site };
	enum edit_outcome outcome = EDIT_CLASH;
	struct diag diag;

	if (read_entry(invocation, &entry, &diag) == 0) {
		map.store = open_for_writing(invocation);
		store_begin(map.store);
		outcome = edit_put(&map, &entry, options.replace, &rival, &diag);
	}
	if (outcome == EDIT_ADDED || outcome == EDIT_CHANGED) {
		table_note_change(map.store);
		store_commit(map.store);
	}
	if (outcome == EDIT_CLASH)
		report("%s", diag.text);
	store_close(map.store);
	return outcome == EDIT_CLASH ? EXIT_BAD_INPUT : EXIT_DONE;
}
