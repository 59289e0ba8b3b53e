#include "idmap.h"

#include <stdio.h>

#include "base/text.h"

#define RULE_HOLE "{id}"

static const char *const built_in_prefixes[ID_KINDS] = { "sip:", "sip:group-" };

static void set_text(char *field, size_t size, const char *text)
{
	size_t length = strnlen(text, size - 1);

	memcpy(field, text, length);
	field[length] = '\0';
}

/* Entries */

static bool from_entry(const struct site *site, const struct site_entry *entry,
		       struct mapping *mapping)
{
	if (!entry)
		return false;

	struct party party = { .uri = entry->uri };
	const char *alias = entry->id.kind == ID_GROUP ? site_group(site, party).alias
						       : site_user(site, party)->alias;

	mapping->id = entry->id;
	mapping->by = BY_SITE;
	set_text(mapping->uri, sizeof(mapping->uri), entry->uri);
	set_text(mapping->alias, sizeof(mapping->alias), or_else(alias, ""));
	return true;
}

bool site_find_lmr(const struct site *site, const struct lmr_id *id, struct mapping *mapping)
{
	const struct dict *entries = &site->entry_by_lmr[id->kind];
	char name[LMR_TEXT_SIZE];

	return entries->count &&
	       from_entry(site, dict_get(entries, lmr_id_format(id, name)), mapping);
}

bool site_find_uri(const struct site *site, const char *uri, enum id_kind kind,
		   const struct lmr_network *network, struct mapping *mapping)
{
	const struct site_entry *entry = dict_get(&site->entry_by_uri[kind], uri);

	while (entry && network && !lmr_network_same(&entry->id.network, network))
		entry = entry->next;
	return from_entry(site, entry, mapping);
}

/* A filter has its own idea of the leases, since it may not be allowed to store it. */
static bool counts(const struct idmap *map, const struct mapping *row)
{
	return row->by != BY_LEASE || !map->leases;
}

static bool stored_for_lmr(const struct idmap *map, const struct lmr_id *id,
			   struct mapping *mapping)
{
	return (table_find_lmr(map->store, id, mapping) && counts(map, mapping)) ||
	       (map->leases && lease_index_find_lmr(map->leases, id, mapping));
}

static bool stored_for_uri(const struct idmap *map, const char *uri, enum id_kind kind,
			   const struct lmr_network *network, struct mapping *mapping)
{
	for (size_t skip = 0; table_find_uri(map->store, uri, kind, network, skip, mapping); skip++)
		if (counts(map, mapping))
			return true;
	return map->leases && lease_index_find_uri(map->leases, uri, kind, network, mapping);
}

static bool entry_for_uri(const struct idmap *map, const char *uri, enum id_kind kind,
			  const struct lmr_network *network, struct mapping *mapping)
{
	return site_find_uri(map->site, uri, kind, network, mapping) ||
	       stored_for_uri(map, uri, kind, network, mapping);
}

bool idmap_holds(const struct idmap *map, const struct lmr_id *id)
{
	struct mapping ignored;

	return site_find_lmr(map->site, id, &ignored) || stored_for_lmr(map, id, &ignored);
}

/* Rules and built-in URIs */

static bool in_pool(const struct lmr_system *system, const struct lmr_id *id)
{
	return system && id->number && id->number >= system->pool[id->kind].first &&
	       id->number <= system->pool[id->kind].last;
}

bool idmap_in_pool(const struct site *site, const struct lmr_id *id)
{
	return in_pool(site_system_of(site, id), id);
}

static bool match_rule(const struct lmr_system *system, enum id_kind kind, const char *uri,
		       struct lmr_id *id)
{
	const char *rule = system->rule[kind];
	const char *hole = rule ? strstr(rule, RULE_HOLE) : NULL;
	uint64_t number;

	if (!hole || strncmp(uri, rule, (size_t)(hole - rule)) != 0)
		return false;
	uri += hole - rule;
	if (*uri == '0' ||
	    !text_take_number(&uri, 10, lmr_highest_assignable(system->network.type, kind),
			      &number))
		return false;
	*id = (struct lmr_id){ .network = system->network,
			       .kind = kind,
			       .number = (uint32_t)number };
	return streq(uri, hole + strlen(RULE_HOLE)) && !in_pool(system, id);
}

/* Rules such as sip:{id}@x and sip:1{id}@x overlap: the earlier system gets the URI. */
bool idmap_rule_reads(const struct site *site, const char *uri, enum id_kind kind,
		      struct lmr_id *id)
{
	const struct lmr_system *system;

	dict_foreach (system, &site->systems)
		if (match_rule(system, kind, uri, id))
			return true;
	return false;
}

static bool rule_uri(const struct site *site, const struct lmr_id *id, char uri[URI_MAX_LENGTH + 1])
{
	const struct lmr_system *system = site_system_of(site, id);
	const char *rule = system ? system->rule[id->kind] : NULL;
	struct lmr_id owner;

	if (!rule || id->network.type == LMR_ANALOG)
		return false;

	const char *hole = strstr(rule, RULE_HOLE);

	snprintf(uri, URI_MAX_LENGTH + 1, "%.*s%" PRIu32 "%s", (int)(hole - rule), rule, id->number,
		 hole + strlen(RULE_HOLE));
	return idmap_rule_reads(site, uri, id->kind, &owner) &&
	       lmr_network_same(&owner.network, &id->network);
}

/* p25:BEE00.1A2.0003E9 is sip:p25-BEE00.1A2.0003E9@DOMAIN, and a group has "group-" first. */
static void built_in_uri(const struct site *site, const struct lmr_id *id,
			 char uri[URI_MAX_LENGTH + 1])
{
	char name[LMR_TEXT_SIZE];

	name[strcspn(lmr_id_format(id, name), ":")] = '-';
	snprintf(uri, URI_MAX_LENGTH + 1, "%s%s@%s", built_in_prefixes[id->kind], name,
		 site->domain);
}

static bool match_built_in(enum id_kind kind, const char *uri, struct lmr_id *id)
{
	char name[LMR_TEXT_SIZE];
	struct diag ignored;

	if (!starts_with(uri, built_in_prefixes[kind]))
		return false;
	uri += strlen(built_in_prefixes[kind]);
	snprintf(name, sizeof(name), "%.*s", (int)strcspn(uri, "@"), uri);

	char *dash = strchr(name, '-');

	if (dash)
		*dash = ':';
	return dash && lmr_id_parse(id, name, kind, NULL, &ignored) == 0;
}

enum mapped_by idmap_default_uri(const struct site *site, const struct lmr_id *id,
				 char uri[URI_MAX_LENGTH + 1])
{
	if (rule_uri(site, id, uri))
		return BY_RULE;
	built_in_uri(site, id, uri);
	return BY_BUILT_IN;
}

/* A URI that is made up must not be one that somebody has already. A lease only lends a number. */
static bool is_free(const struct idmap *map, const struct mapping *made)
{
	struct mapping holder;

	if (streq(made->uri, map->site->identity))
		return false;
	if (!entry_for_uri(map, made->uri, made->id.kind, NULL, &holder))
		return true;
	return holder.by == BY_LEASE &&
	       !entry_for_uri(map, made->uri, made->id.kind, &made->id.network, &holder);
}

static bool make_up(const struct idmap *map, const struct lmr_id *id, struct mapping *mapping)
{
	const struct site *site = map->site;
	char name[LMR_TEXT_SIZE];
	struct party party = { .lmr = lmr_id_format(id, name) };
	const char *alias = id->kind == ID_GROUP ? site_group(site, party).alias
						 : site_user(site, party)->alias;

	mapping->id = *id;
	set_text(mapping->alias, sizeof(mapping->alias), or_else(alias, ""));
	mapping->by = BY_RULE;
	if (rule_uri(site, id, mapping->uri) && is_free(map, mapping))
		return true;
	mapping->by = BY_BUILT_IN;
	built_in_uri(site, id, mapping->uri);
	return !site->strict && is_free(map, mapping);
}

/* Both directions */

bool idmap_from_lmr(const struct idmap *map, const struct lmr_id *id, struct mapping *mapping)
{
	struct mapping stored, rival;

	if (lmr_id_is_nobody(id))
		return false;

	bool is_stored = stored_for_lmr(map, id, &stored);

	if (site_find_lmr(map->site, id, mapping)) {
		if (is_stored && !*mapping->alias)
			memcpy(mapping->alias, stored.alias, sizeof(stored.alias));
		return true;
	}
	if (!is_stored || site_find_uri(map->site, stored.uri, id->kind, &id->network, &rival))
		return make_up(map, id, mapping);
	*mapping = stored;
	return true;
}

/* A candidate counts only if it maps back to the URI, which keeps the map one to one. */
static bool confirm(const struct idmap *map, const char *uri, struct lmr_id candidate,
		    const struct lmr_network *network, struct mapping *mapping)
{
	return (!network || lmr_network_same(&candidate.network, network)) &&
	       idmap_from_lmr(map, &candidate, mapping) && streq(mapping->uri, uri);
}

bool idmap_from_uri(const struct idmap *map, const char *uri, enum id_kind kind,
		    const struct lmr_network *network, struct mapping *mapping)
{
	struct mapping entry;
	struct lmr_id id;
	bool has_entry = entry_for_uri(map, uri, kind, network, &entry);

	/* A group that has a number of its own in one system may have leases in others. */
	if (has_entry && entry.by != BY_LEASE && confirm(map, uri, entry.id, network, mapping))
		return true;
	if ((idmap_rule_reads(map->site, uri, kind, &id) || match_built_in(kind, uri, &id)) &&
	    confirm(map, uri, id, network, mapping))
		return true;
	return has_entry && confirm(map, uri, entry.id, network, mapping);
}
