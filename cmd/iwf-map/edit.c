/*
 * Puts an entry into the store so that the map stays one to one. The site file always wins, and the
 * caller owns the transaction.
 */
#include "edit.h"

#include "base/text.h"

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
