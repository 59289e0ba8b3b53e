/*
 * The numbers that a filter lends from the pools: to MCPTT users, and to groups that are created
 * or regrouped. It never sees a refusal, so a lease that is not used again expires.
 */
#ifndef IWF_MAP_LEASES_H
#define IWF_MAP_LEASES_H

#include "idmap.h"
#include "stage/stage.h"

struct leases {
	struct stage *stage;
	const struct idmap *map;
	struct lease_index index;
	struct dict lowest_free[ID_KINDS]; /* by system: no free number lies below this uint32_t */
	uint64_t changes;
};

/* Lends the lowest free number of the system's pool. False if there is none. */
bool leases_lend(struct leases *leases, const char *uri, enum id_kind kind,
		 const struct lmr_system *system, enum side asked_by, struct mapping *mapping);

void leases_renew(struct leases *leases, const struct lmr_id *id);

/* The group's regroup or creation has been agreed: its leases do not expire. */
void leases_hold_group(struct leases *leases, const char *uri);

/* Its regroup is cancelled. Only the side that asked for the leases can give them back. */
void leases_end_group(struct leases *leases, const char *uri, enum side by);

/* Takes up those of the store, and drops any that the site or the store has no room for now. */
void leases_review(struct leases *leases);

void leases_free(struct leases *leases);

#endif
