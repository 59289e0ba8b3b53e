/*
 * Lends, renews and takes back the numbers of the pools. A number is lent only if no entry or lease
 * holds it. Each lease that is made or ended counts in `changes`, and is stored if the stage may
 * write.
 */
#include "leases.h"

#include <stdio.h>

/* The store hears of a renewal once this share of the lease's time has gone. */
#define RENEWALS_STORED 16

static struct store *writable_store(const struct leases *leases)
{
	return leases->stage->persist ? leases->map->store : NULL;
}

static void forget(struct lease *lease)
{
	struct leases *leases = lease->leases;

	lease_index_remove(&leases->index, lease);
	dict_clear(&leases->lowest_free[lease->mapping.id.kind], free);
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

	*lease = (struct lease){ .leases = leases, .mapping = *mapping };
	lease_index_add(&leases->index, lease);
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
	struct lease *lease = lease_index_get(&leases->index, id);
	usec_t now = leases->stage->clock.now;

	if (!lease || lease->mapping.used_at == USEC_NEVER)
		return;
	timer_start(&lease->expiry, lifetime(lease));
	if (now - lease->mapping.used_at > lifetime(lease) / RENEWALS_STORED)
		store_use(lease, now);
}

void leases_hold_group(struct leases *leases, const char *uri)
{
	for (struct lease *lease = dict_get(&leases->index.by_uri[ID_GROUP], uri); lease;
	     lease = lease->next) {
		timer_stop(&lease->expiry);
		store_use(lease, USEC_NEVER);
	}
}

void leases_end_group(struct leases *leases, const char *uri, enum side by)
{
	for (struct lease *lease = dict_get(&leases->index.by_uri[ID_GROUP], uri), *next; lease;
	     lease = next) {
		next = lease->next;
		if (lease->mapping.asked_by == by)
			give_back(lease);
	}
}

static void take_stored(void *context, const struct mapping *row)
{
	struct leases *leases = context;
	struct lease *lease = lease_index_get(&leases->index, &row->id);
	struct mapping other;

	if (!lease &&
	    !lease_index_find_uri(&leases->index, row->uri, row->id.kind, &row->id.network, &other))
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
		dict_foreach (lease, &leases->index.by_lmr[kind]) {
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
		dict_foreach (lease, &leases->index.by_lmr[kind])
			forget(lease);
		dict_clear(&leases->lowest_free[kind], free);
	}
}
