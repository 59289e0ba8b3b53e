/*
 * The numbers that a filter lends from the pools: to MCPTT users, and to groups that are created
 * or regrouped. A lease expires when it has not been used for its system's lease_s. One that is
 * held never does. One that is prolonged lasts a week more, or until its number is the only one
 * left to lend.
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
	struct dict prolonged[ID_KINDS];   /* a set of URIs */
	struct dict overdue[ID_KINDS];	   /* struct lease, prolonged past its time; oldest first */
	uint64_t changes;
};

/* Lends the lowest free number of the system's pool. False if there is none. */
bool leases_lend(struct leases *leases, const char *uri, enum id_kind kind,
		 const struct lmr_system *system, enum side asked_by, struct mapping *mapping);

void leases_renew(struct leases *leases, const struct lmr_id *id);

/* These concern a URI's leases in all systems. A NULL URI has none. */
bool leases_exist(const struct leases *leases, const char *uri, enum id_kind kind);
bool leases_are_held(const struct leases *leases, const char *group);
void leases_hold_group(struct leases *leases, const char *uri, bool held);
void leases_prolong(struct leases *leases, const char *uri, enum id_kind kind, bool prolonged);

/* As table_put_claim(), if the stage may write. */
void leases_save_claim(struct leases *leases, const char *uri, enum id_kind kind,
		       const json_t *record);

/* The group is no more. Only the side that asked for the leases can give them back. */
void leases_end_group(struct leases *leases, const char *uri, enum side by);

/* Takes up those of the store, and drops any that the site or the store has no room for now. */
void leases_review(struct leases *leases);

void leases_free(struct leases *leases);

#endif
