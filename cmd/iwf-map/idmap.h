/*
 * The identity map (TR 23.782 5.3, 6.7). Within each system the first that applies decides: an
 * entry of the site file, a lease, the system's rule, a built-in URI. It is always one to one.
 */
#ifndef IWF_MAP_IDMAP_H
#define IWF_MAP_IDMAP_H

#include "site.h"

enum mapped_by {
	BY_ENTRY,
	BY_LEASE,
	BY_RULE,
	BY_BUILT_IN,
};

extern const char *const mapped_by_names[];

struct mapping {
	char uri[URI_MAX_LENGTH + 1];
	struct lmr_id id;
	enum mapped_by by;
};

/* The radio numbers lent to MCPTT users. Zeroed memory is none. */
struct leases {
	struct dict by_lmr;	 /* struct mapping, owned */
	struct dict by_uri;	 /* the same, under "SYSTEM URI" */
	struct dict lowest_free; /* system name: uint32_t */
};

struct idmap {
	const struct site *site;
	struct leases leases;
};

bool idmap_from_lmr(const struct idmap *map, const struct lmr_id *id, struct mapping *mapping);

/* Finds the identity of a canonical URI in one network, or in the first that has one if NULL. */
bool idmap_from_uri(const struct idmap *map, const char *uri, enum id_kind kind,
		    const struct lmr_network *network, struct mapping *mapping);

/* Lends the lowest free number of the system's user pool. False if there is none. */
bool idmap_lease(struct idmap *map, const char *uri, const struct lmr_system *system,
		 struct mapping *mapping);

/* Changes to another site, keeping the leases that it leaves room for. */
void idmap_set_site(struct idmap *map, const struct site *site);

void idmap_free(struct idmap *map);

#endif
