#include "leases.h"

#include <stdio.h>

/* The store hears of a renewal once this share of the lease's time has gone. */
#define RENEWALS_STORED 16

struct lease {
	struct leases *leases;
	struct mapping mapping; /* as it is stored */
	struct lease *next;	/* of the same URI, in another system */
	struct timer expiry;
	bool seen; /* in the store, during a review */
};

static struct store *writable_store(const struct leases *leases)
{
	return leases->stage->persist ? leases->map->store : NULL;
}

static struct lease *find(const struct leases *leases, const struct lmr_id *id)
{
	char name[LMR_TEXT_SIZE];

	return leases->by_lmr[id->kind].count
		       ? dict_get(&leases->by_lmr[id->kind], lmr_id_format(id, name))
		       : NULL;
}

bool leases_find_lmr(const struct leases *leases, const struct lmr_id *id, struct mapping *mapping)
{
	const struct lease *lease = find(leases, id);

	if (lease)
		*mapping = lease->mapping;
	return lease != NULL;
}

bool leases_find_uri(const struct leases *leases, const char *uri, enum id_kind kind,
		     const struct lmr_network *network, struct mapping *mapping)
{
	const struct lease *lease = dict_get(&leases->by_uri[kind], uri);

	while (lease && network && !lmr_network_same(&lease->mapping.id.network, network))
		lease = lease->next;
	if (lease)
		*mapping = lease->mapping;
	return lease != NULL;
}

static void forget(struct lease *lease)
{
	struct leases *leases = lease->leases;
	enum id_kind kind = lease->mapping.id.kind;
	struct lease *first = dict_remove(&leases->by_uri[kind], lease->mapping.uri),
		     **link = &first;
	char name[LMR_TEXT_SIZE];

	while (*link != lease)
		link = &(*link)->next;
	*link = lease->next;
	if (first)
		dict_put(&leases->by_uri[kind], first->mapping.uri, first);
	dict_remove(&leases->by_lmr[kind], lmr_id_format(&lease->mapping.id, name));
	dict_clear(&leases->lowest_free[kind], free);
	timer_stop(&lease->expiry);
	leases->changes++;
	free(lease);
}

static void give_back(void *owner)
{
	struct lease *lease = owner;

	if (writable_store(lease->leases))
		table_delete(writable_store(lease->leases), &lease->mapping);
	forget(lease);
}

static usec_t lifetime(const struct lease *lease)
{
	const struct lmr_system *system =
		site_system_of(lease->leases->stage->site, &lease->mapping.id);

	return system ? system->lease_time : 0;
}

static struct lease *remember(struct leases *leases, const struct mapping *mapping)
{
	struct lease *lease = xalloc(sizeof(*lease));
	struct lease *last = dict_get(&leases->by_uri[mapping->id.kind], mapping->uri);
	char name[LMR_TEXT_SIZE];

	*lease = (struct lease){ .leases = leases, .mapping = *mapping };
	while (last && last->next)
		last = last->next;
	if (last)
		last->next = lease;
	else
		dict_put(&leases->by_uri[mapping->id.kind], mapping->uri, lease);
	dict_put(&leases->by_lmr[mapping->id.kind], lmr_id_format(&mapping->id, name), lease);
	timer_init(&lease->expiry, &leases->stage->clock, give_back, lease);
	if (mapping->used_at != USEC_NEVER)
		timer_start_at(&lease->expiry, mapping->used_at + lifetime(lease));
	leases->changes++;
	return lease;
}

bool leases_lend(struct leases *leases, const char *uri, enum id_kind kind,
		 const struct lmr_system *system, enum side asked_by, struct mapping *mapping)
{
	uint32_t *number = dict_get(&leases->lowest_free[kind], system->name);

	if (!number) {
		number = xalloc(sizeof(*number));
		*number = system->pool[kind].first;
		dict_put(&leases->lowest_free[kind], system->name, number);
	}
	*mapping = (struct mapping){
		.id = { .network = system->network, .kind = kind },
		.by = BY_LEASE,
		.asked_by = asked_by == SIDE_LMR ? SIDE_LMR : SIDE_MCPTT,
		.used_at = leases->stage->clock.now,
	};
	snprintf(mapping->uri, sizeof(mapping->uri), "%s", uri);
	for (; *number && *number <= system->pool[kind].last; ++*number) {
		mapping->id.number = *number;
		if (idmap_holds(leases->map, &mapping->id))
			continue;
		remember(leases, mapping);
		if (writable_store(leases))
			table_insert(writable_store(leases), mapping);
		return true;
	}
	return false;
}

static void store_use(struct lease *lease, usec_t used_at)
{
	lease->mapping.used_at = used_at;
	if (writable_store(lease->leases))
		table_update(writable_store(lease->leases), &lease->mapping);
}

void leases_renew(struct leases *leases, const struct lmr_id *id)
{
	struct lease *lease = find(leases, id);
	usec_t now = leases->stage->clock.now;

	if (!lease || lease->mapping.used_at == USEC_NEVER)
		return;
	timer_start(&lease->expiry, lifetime(lease));
	if (now - lease->mapping.used_at > lifetime(lease) / RENEWALS_STORED)
		store_use(lease, now);
}

void leases_hold_group(struct leases *leases, const char *uri)
{
	for (struct lease *lease = dict_get(&leases->by_uri[ID_GROUP], uri); lease;
	     lease = lease->next) {
		timer_stop(&lease->expiry);
		store_use(lease, USEC_NEVER);
	}
}

void leases_end_group(struct leases *leases, const char *uri, enum side by)
{
	for (struct lease *lease = dict_get(&leases->by_uri[ID_GROUP], uri), *next; lease;
	     lease = next) {
		next = lease->next;
		if (lease->mapping.asked_by == by)
			give_back(lease);
	}
}

static void take_stored(void *context, const struct mapping *row)
{
	struct leases *leases = context;
	struct lease *lease = find(leases, &row->id);
	struct mapping other;

	if (!lease && !leases_find_uri(leases, row->uri, row->id.kind, &row->id.network, &other))
		lease = remember(leases, row);
	if (lease)
		lease->seen = true;
}

static bool has_room(const struct idmap *map, const struct mapping *lease)
{
	const struct lmr_id *id = &lease->id;
	struct mapping entry;

	return idmap_in_pool(map->site, id) && !site_find_lmr(map->site, id, &entry) &&
	       !site_find_uri(map->site, lease->uri, id->kind, &id->network, &entry) &&
	       !(table_find_lmr(map->store, id, &entry) && entry.by != BY_LEASE) &&
	       !(table_find_uri(map->store, lease->uri, id->kind, &id->network, 0, &entry) &&
		 entry.by != BY_LEASE);
}

void leases_review(struct leases *leases)
{
	/* What we have stored and is gone, an operator has removed. */
	bool store_knows_all = writable_store(leases) && !store_is_behind(writable_store(leases));
	struct lease *lease;

	table_read(leases->map->store, true, take_stored, leases);
	for (enum id_kind kind = 0; kind < ID_KINDS; kind++) {
		dict_clear(&leases->lowest_free[kind], free);
		dict_foreach (lease, &leases->by_lmr[kind]) {
			if ((store_knows_all && !lease->seen) ||
			    !has_room(leases->map, &lease->mapping))
				give_back(lease);
			else
				lease->seen = false;
		}
	}
}

void leases_free(struct leases *leases)
{
	struct lease *lease;

	for (enum id_kind kind = 0; kind < ID_KINDS; kind++) {
		dict_foreach (lease, &leases->by_lmr[kind])
			forget(lease);
		dict_clear(&leases->lowest_free[kind], free);
	}
}
