#include "idmap.h"

#include <stdio.h>

#include "text.h"

#define RULE_HOLE "{id}"
#define LEASE_KEY_SIZE (LMR_NAME_SIZE + URI_MAX_LENGTH + 2)

const char *const mapped_by_names[] = { "entry", "lease", "rule", "built-in", NULL };

static const char *const built_in_prefixes[ID_KINDS] = { "sip:", "sip:group-" };

static bool fill(struct mapping *mapping, const char *uri, const struct lmr_id *id,
		 enum mapped_by by)
{
	snprintf(mapping->uri, sizeof(mapping->uri), "%s", uri);
	mapping->id = *id;
	mapping->by = by;
	return true;
}

static bool in_range(struct range range, uint32_t number)
{
	return range.last && number >= range.first && number <= range.last;
}

static const char *lease_key(char key[LEASE_KEY_SIZE], const struct lmr_system *system,
			     const char *uri)
{
	snprintf(key, LEASE_KEY_SIZE, "%s %s", system->name, uri);
	return key;
}

static const struct site_entry *find_entry(const struct site *site, const char *uri,
					   enum id_kind kind, const struct lmr_network *network)
{
	const struct site_entry *entry = dict_get(&site->entry_by_uri[kind], uri);

	while (entry && network && !lmr_network_same(&entry->id.network, network))
		entry = entry->next;
	return entry;
}

/* A URI that is made up must not be one that somebody has already. */
static bool is_taken(const struct idmap *map, const char *uri, const struct lmr_id *id)
{
	const struct lmr_system *system = site_system_of(map->site, id);
	char key[LEASE_KEY_SIZE];

	return streq(uri, map->site->identity) ||
	       dict_get(&map->site->entry_by_uri[id->kind], uri) ||
	       (system && dict_get(&map->leases.by_uri, lease_key(key, system, uri)));
}

/* Reads the number out of a URI that fits the rule. */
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
	    !text_take_number(&uri, 10, lmr_highest_number(system->network.type, kind), &number))
		return false;
	*id = (struct lmr_id){ .network = system->network,
			       .kind = kind,
			       .number = (uint32_t)number };
	return streq(uri, hole + strlen(RULE_HOLE));
}

/* Rules such as sip:{id}@x and sip:1{id}@x overlap: the earlier system gets the URI. */
static bool earlier_rule_matches(const struct site *site, const struct lmr_system *system,
				 enum id_kind kind, const char *uri)
{
	const struct lmr_system *earlier;
	struct lmr_id ignored;

	dict_foreach (earlier, &site->systems) {
		if (earlier == system)
			break;
		if (match_rule(earlier, kind, uri, &ignored))
			return true;
	}
	return false;
}

static bool apply_rule(const struct idmap *map, const struct lmr_id *id, struct mapping *mapping)
{
	const struct lmr_system *system = site_system_of(map->site, id);
	const char *rule = system ? system->rule[id->kind] : NULL;
	char uri[URI_MAX_LENGTH + 1];

	if (!rule || id->network.type == LMR_ANALOG || in_range(system->pool[id->kind], id->number))
		return false;

	const char *hole = strstr(rule, RULE_HOLE);

	snprintf(uri, sizeof(uri), "%.*s%" PRIu32 "%s", (int)(hole - rule), rule, id->number,
		 hole + strlen(RULE_HOLE));
	return !is_taken(map, uri, id) && !earlier_rule_matches(map->site, system, id->kind, uri) &&
	       fill(mapping, uri, id, BY_RULE);
}

/* p25:BEE00.1A2.0003E9 is sip:p25-BEE00.1A2.0003E9@DOMAIN, and a group has "group-" first. */
static bool apply_built_in(const struct idmap *map, const struct lmr_id *id,
			   struct mapping *mapping)
{
	char name[LMR_TEXT_SIZE];
	char uri[URI_MAX_LENGTH + 1];

	name[strcspn(lmr_id_format(id, name), ":")] = '-';
	snprintf(uri, sizeof(uri), "%s%s@%s", built_in_prefixes[id->kind], name, map->site->domain);
	return !map->site->strict && !is_taken(map, uri, id) && fill(mapping, uri, id, BY_BUILT_IN);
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
	return lmr_id_parse(id, name, kind, NULL, &ignored) == 0;
}

bool idmap_from_lmr(const struct idmap *map, const struct lmr_id *id, struct mapping *mapping)
{
	char name[LMR_TEXT_SIZE];
	const struct site_entry *entry =
		dict_get(&map->site->entry_by_lmr[id->kind], lmr_id_format(id, name));
	const struct mapping *lease =
		id->kind == ID_USER ? dict_get(&map->leases.by_lmr, name) : NULL;

	if (lmr_id_is_nobody(id))
		return false;
	if (entry)
		return fill(mapping, entry->uri, id, BY_ENTRY);
	if (lease)
		return fill(mapping, lease->uri, id, BY_LEASE);
	return apply_rule(map, id, mapping) || apply_built_in(map, id, mapping);
}

/* A candidate counts only if it maps back to the URI, which keeps the map one to one. */
static bool confirm(const struct idmap *map, const char *uri, const struct lmr_id *candidate,
		    const struct lmr_network *network, struct mapping *mapping)
{
	return (!network || lmr_network_same(&candidate->network, network)) &&
	       idmap_from_lmr(map, candidate, mapping) && streq(mapping->uri, uri);
}

bool idmap_from_uri(const struct idmap *map, const char *uri, enum id_kind kind,
		    const struct lmr_network *network, struct mapping *mapping)
{
	const struct site_entry *entry = find_entry(map->site, uri, kind, network);
	const struct lmr_system *system;
	char key[LEASE_KEY_SIZE];
	struct lmr_id id;

	if (entry)
		return fill(mapping, uri, &entry->id, BY_ENTRY);
	dict_foreach (system, &map->site->systems) {
		const struct mapping *lease =
			dict_get(&map->leases.by_uri, lease_key(key, system, uri));

		if (lease && kind == ID_USER && confirm(map, uri, &lease->id, network, mapping))
			return true;
		if (match_rule(system, kind, uri, &id) && confirm(map, uri, &id, network, mapping))
			return true;
	}
	return match_built_in(kind, uri, &id) && confirm(map, uri, &id, network, mapping);
}

static bool number_is_free(const struct idmap *map, const struct lmr_id *id)
{
	char name[LMR_TEXT_SIZE];

	lmr_id_format(id, name);
	return !dict_get(&map->site->entry_by_lmr[ID_USER], name) &&
	       !dict_get(&map->leases.by_lmr, name);
}

static void keep_lease(struct leases *leases, const struct lmr_system *system,
		       const struct mapping *mapping)
{
	struct mapping *lease = xalloc(sizeof(*lease));
	char name[LMR_TEXT_SIZE];
	char key[LEASE_KEY_SIZE];

	*lease = *mapping;
	dict_put(&leases->by_lmr, lmr_id_format(&lease->id, name), lease);
	dict_put(&leases->by_uri, lease_key(key, system, lease->uri), lease);
}

bool idmap_lease(struct idmap *map, const char *uri, const struct lmr_system *system,
		 struct mapping *mapping)
{
	struct range pool = system->pool[ID_USER];
	uint32_t *lowest_free = dict_get(&map->leases.lowest_free, system->name);

	if (!lowest_free) {
		lowest_free = xalloc(sizeof(*lowest_free));
		*lowest_free = pool.first;
		dict_put(&map->leases.lowest_free, system->name, lowest_free);
	}
	for (; in_range(pool, *lowest_free); ++*lowest_free) {
		struct lmr_id id = { .network = system->network, .number = *lowest_free };

		if (number_is_free(map, &id)) {
			fill(mapping, uri, &id, BY_LEASE);
			keep_lease(&map->leases, system, mapping);
			return true;
		}
	}
	return false;
}

static void free_leases(struct leases *leases)
{
	dict_clear(&leases->by_uri, NULL);
	dict_clear(&leases->by_lmr, free);
	dict_clear(&leases->lowest_free, free);
}

void idmap_set_site(struct idmap *map, const struct site *site)
{
	struct leases old = map->leases;
	const struct mapping *lease;

	*map = (struct idmap){ .site = site };
	dict_foreach (lease, &old.by_lmr) {
		const struct lmr_system *system = site_system_of(site, &lease->id);

		if (system && in_range(system->pool[ID_USER], lease->id.number) &&
		    number_is_free(map, &lease->id) &&
		    !find_entry(site, lease->uri, ID_USER, &lease->id.network))
			keep_lease(&map->leases, system, lease);
	}
	free_leases(&old);
}

void idmap_free(struct idmap *map)
{
	free_leases(&map->leases);
}
