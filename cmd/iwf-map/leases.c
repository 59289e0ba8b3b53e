/*
 * Lends, renews and takes back the numbers of the pools. A number is lent only if no entry or lease
 * holds it. Each lease that is made or ended counts in `changes`, and is stored if the stage may
 * write.
 */
#include "leases.h"

#include <stdio.h>

/* The store hears of a renewal once this share of the lease's time has gone. */
#define RENEWALS_STORED 16

/* What a lease was prolonged for may have ended unseen. */
#define MAX_PROLONGATION SECONDS(7 * 86400)

static struct store *writable_store(const struct leases *leases)
{
	return leases->stage->persist ? leases->map->store : NULL;
}

static void set_overdue(struct lease *lease, bool overdue)
{
	struct dict *set = &lease->leases->overdue[lease->mapping.id.kind];
	char name[LMR_TEXT_SIZE];

	if (overdue)
		dict_put(set, lmr_id_format(&lease->mapping.id, name), lease);
	else if (set->count)
		dict_remove(set, lmr_id_format(&lease->mapping.id, name));
}

static void forget(struct lease *lease)
{
	struct leases *leases = lease->leases;

	set_overdue(lease, false);
	lease_index_remove(&leases->index, lease);
	dict_clear(&leases->lowest_free[lease->mapping.id.kind], free);
	timer_stop(&lease->expiry);
	leases->changes++;
	free(lease);
}

static void give_back(struct lease *lease)
{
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

static void expire(void *owner)
{
	struct lease *lease = owner;
	usec_t latest = lease->mapping.used_at + lifetime(lease) + MAX_PROLONGATION;

	if (lease->leases->stage->clock.now < latest &&
	    dict_get(&lease->leases->prolonged[lease->mapping.id.kind], lease->mapping.uri)) {
		set_overdue(lease, true);
		timer_start_at(&lease->expiry, latest);
	} else {
		give_back(lease);
	}
}

static bool is_held(const struct lease *lease)
{
	return lease->mapping.used_at == USEC_NEVER;
}

static struct lease *remember(struct leases *leases, const struct mapping *mapping)
{
	struct lease *lease = xalloc(sizeof(*lease));

	*lease = (struct lease){ .leases = leases, .mapping = *mapping };
	lease_index_add(&leases->index, lease);
	timer_init(&lease->expiry, &leases->stage->clock, expire, lease);
	if (!is_held(lease))
		timer_start_at(&lease->expiry, mapping->used_at + lifetime(lease));
	leases->changes++;
	return lease;
}

/* Sets the number of `id`, unless the pool has none free. */
static bool find_free(struct leases *leases, const struct lmr_system *system, struct lmr_id *id)
{
	enum id_kind kind = id->kind;
	uint32_t *number = dict_get(&leases->lowest_free[kind], system->name);

	if (!number) {
		number = xalloc(sizeof(*number));
		*number = system->pool[kind].first;
		dict_put(&leases->lowest_free[kind], system->name, number);
	}
	for (; *number && *number <= system->pool[kind].last; ++*number) {
		id->number = *number;
		if (!idmap_holds(leases->map, id))
			return true;
	}
	return false;
}

static bool take_overdue(struct leases *leases, struct lmr_id *id)
{
	struct lease *lease;

	dict_foreach (lease, &leases->overdue[id->kind]) {
		if (lmr_network_same(&lease->mapping.id.network, &id->network)) {
			*id = lease->mapping.id;
			give_back(lease);
			return true;
		}
	}
	return false;
}

bool leases_lend(struct leases *leases, const char *uri, enum id_kind kind,
		 const struct lmr_system *system, enum side asked_by, struct mapping *mapping)
{
	*mapping = (struct mapping){
		.id = { .network = system->network, .kind = kind },
		.by = BY_LEASE,
		.asked_by = asked_by == SIDE_LMR ? SIDE_LMR : SIDE_MCPTT,
		.used_at = leases->stage->clock.now,
	};
	snprintf(mapping->uri, sizeof(mapping->uri), "%s", uri);
	if (!find_free(leases, system, &mapping->id) && !take_overdue(leases, &mapping->id))
		return false;
	remember(leases, mapping);
	if (writable_store(leases))
		table_insert(writable_store(leases), mapping);
	return true;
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

	if (!lease || is_held(lease))
		return;
	set_overdue(lease, false);
	timer_start(&lease->expiry, lifetime(lease));
	if (now - lease->mapping.used_at > lifetime(lease) / RENEWALS_STORED)
		store_use(lease, now);
}

/* The leases of one URI */

static struct lease *first_of(const struct leases *leases, const char *uri, enum id_kind kind)
{
	return dict_get(&leases->index.by_uri[kind], uri);
}

bool leases_exist(const struct leases *leases, const char *uri, enum id_kind kind)
{
	return first_of(leases, uri, kind) != NULL;
}

bool leases_are_held(const struct leases *leases, const char *group)
{
	const struct lease *lease = first_of(leases, group, ID_GROUP);

	return lease && is_held(lease);
}

void leases_hold_group(struct leases *leases, const char *uri, bool held)
{
	for (struct lease *lease = first_of(leases, uri, ID_GROUP); lease; lease = lease->next) {
		if (held == is_held(lease))
			continue;
		store_use(lease, held ? USEC_NEVER : leases->stage->clock.now);
		set_overdue(lease, false);
		timer_stop(&lease->expiry);
		leases_renew(leases, &lease->mapping.id);
	}
}

void leases_prolong(struct leases *leases, const char *uri, enum id_kind kind, bool prolonged)
{
	if (prolonged) {
		dict_put(&leases->prolonged[kind], uri, leases);
		return;
	}
	dict_remove(&leases->prolonged[kind], uri);

	/* Those that are overdue get their time once more. */
	for (struct lease *lease = first_of(leases, uri, kind); lease; lease = lease->next)
		leases_renew(leases, &lease->mapping.id);
}

void leases_save_claim(struct leases *leases, const char *uri, enum id_kind kind,
		       const json_t *record)
{
	if (writable_store(leases))
		table_put_claim(writable_store(leases), kind, uri, record);
}

void leases_end_group(struct leases *leases, const char *uri, enum side by)
{
	for (struct lease *lease = first_of(leases, uri, ID_GROUP), *next; lease; lease = next) {
		next = lease->next;
		if (lease->mapping.asked_by == by)
			give_back(lease);
	}
}

/* All of them */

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

/* A group that stands keeps its talkgroup even if the pool has moved. */
static bool has_room(const struct idmap *map, const struct mapping *lease)
{
	const struct lmr_id *id = &lease->id;
	struct mapping entry;

	return (lease->used_at == USEC_NEVER ? site_system_of(map->site, id) != NULL
					     : idmap_in_pool(map->site, id)) &&
	       !site_find_lmr(map->site, id, &entry) &&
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
		dict_clear(&leases->prolonged[kind], NULL);
		dict_clear(&leases->overdue[kind], NULL);
	}
}
