/* iwf-map add and remove */
#include "edit.h"

#include "base/text.h"
#include "commands.h"

int mapping_set_alias(struct mapping *entry, const char *alias, struct diag *diag)
{
	size_t length = strlen(alias);

	if (length > ALIAS_MAX_LENGTH)
		return diag_set(diag, -EINVAL,
				"the alias \"%.40s...\" has %zu bytes; it may have %d", alias,
				length, ALIAS_MAX_LENGTH);
	if (!text_is_utf8(alias))
		return diag_set(diag, -EINVAL, "the alias \"%s\" is not UTF-8", alias);
	memcpy(entry->alias, alias, length + 1);
	return 0;
}

static enum edit_outcome clash(const struct mapping *entry, const struct mapping *rival,
			       struct diag *diag)
{
	static const char *const places[] = { "the site file", "the store", "a lease" };
	char ours[LMR_TEXT_SIZE], theirs[LMR_TEXT_SIZE];

	diag_printf(diag, "%s = %s clashes with %s = %s in %s%s", lmr_id_format(&entry->id, ours),
		    entry->uri, lmr_id_format(&rival->id, theirs), rival->uri, places[rival->by],
		    rival->by == BY_SITE ? "" : "; remove that, or give --replace");
	return EDIT_CLASH;
}

static bool is_same_id(const struct mapping *a, const struct mapping *b)
{
	return a->id.number == b->id.number && streq(a->id.name, b->id.name);
}

static bool site_objects(const struct site *site, const struct mapping *entry,
			 struct mapping *rival)
{
	if (site_find_lmr(site, &entry->id, rival))
		return !streq(rival->uri, entry->uri);
	return site_find_uri(site, entry->uri, entry->id.kind, &entry->id.network, rival);
}

static enum edit_outcome update(struct store *store, struct mapping *entry,
				const struct mapping *old, bool named)
{
	if (!*entry->alias)
		memcpy(entry->alias, old->alias, sizeof(old->alias));

	/* A list of names says nothing against a lease; an entry that spells out its URI does. */
	if (old->by == BY_LEASE && (!named || entry->by == BY_LEASE)) {
		entry->by = BY_LEASE;
		entry->asked_by = old->asked_by;
		entry->used_at = old->used_at;
	} else {
		entry->by = BY_STORE;
	}
	if (entry->by == old->by && strcmp(entry->alias, old->alias) == 0)
		return EDIT_UNCHANGED;
	table_update(store, entry);
	return EDIT_CHANGED;
}

enum edit_outcome edit_put(const struct idmap *map, struct mapping *entry, bool replace,
			   struct mapping *rival, struct diag *diag)
{
	const struct lmr_id *id = &entry->id;
	bool named = *entry->uri != '\0';
	struct mapping old;

	if (!named && site_find_lmr(map->site, id, rival))
		memcpy(entry->uri, rival->uri, sizeof(entry->uri));
	else if (!named)
		idmap_default_uri(map->site, id, entry->uri);
	if (streq(entry->uri, map->site->identity)) {
		*rival = (struct mapping){ .by = BY_SITE };
		diag_printf(diag, "%s is the gateway's own identity", entry->uri);
		return EDIT_CLASH;
	}
	if (!site_objects(map->site, entry, rival) && table_insert(map->store, entry))
		return EDIT_ADDED;

	bool has_old = table_find_lmr(map->store, id, &old);

	if (has_old && !named)
		memcpy(entry->uri, old.uri, sizeof(entry->uri));
	if ((named || !has_old) && site_objects(map->site, entry, rival))
		return clash(entry, rival, diag);
	if (has_old && streq(old.uri, entry->uri))
		return update(map->store, entry, &old, named);

	bool has_rival = table_find_uri(map->store, entry->uri, id->kind, &id->network, 0, rival) &&
			 !is_same_id(rival, entry);

	if (!replace || !named) {
		*rival = has_rival ? *rival : old;
		return clash(entry, rival, diag);
	}
	if (has_rival)
		table_delete(map->store, rival);
	if (has_old)
		table_delete(map->store, &old);
	table_insert(map->store, entry);
	return EDIT_CHANGED;
}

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

const struct cli_option remove_options[] = {
	{ "group", 'g', NULL, "they are groups, not users", .flag = &options.group },
	{ 0 },
};

static enum id_kind chosen_kind(void)
{
	return options.group ? ID_GROUP : ID_USER;
}

/* The two names may come in either order. */
static int read_entry(const struct invocation *invocation, struct mapping *entry, struct diag *diag)
{
	char *const *names = invocation->operands;
	bool uri_first = names[1] && is_mcptt_uri(names[0]);
	const char *uri = names[!uri_first];

	if (parse_either_kind(invocation->site, names[uri_first], chosen_kind(), &entry->id, diag) <
		    0 ||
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
