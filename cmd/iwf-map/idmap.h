/*
 * The identity map (TR 23.782 5.3, 6.7). Within each system the first that applies decides: an
 * entry of the site file, an entry or lease of the store, the system's rule, a built-in URI. It is
 * always one to one.
 */
#ifndef IWF_MAP_IDMAP_H
#define IWF_MAP_IDMAP_H

#include "lease_index.h"

struct idmap {
	const struct site *site;
	struct store *store; /* or NULL */

	/* A filter's, which stand in for those of the store; or NULL */
	const struct lease_index *leases;
};

bool idmap_from_lmr(const struct idmap *map, const struct lmr_id *id, struct mapping *mapping);

/* Finds the identity of a canonical URI in one network, or in the first that has one if NULL. */
bool idmap_from_uri(const struct idmap *map, const char *uri, enum id_kind kind,
		    const struct lmr_network *network, struct mapping *mapping);

/* The site file's entry alone. */
bool site_find_lmr(const struct site *site, const struct lmr_id *id, struct mapping *mapping);
bool site_find_uri(const struct site *site, const char *uri, enum id_kind kind,
		   const struct lmr_network *network, struct mapping *mapping);

/* Whether an entry or lease holds the identity. */
bool idmap_holds(const struct idmap *map, const struct lmr_id *id);

/* What the rule, or failing that the built-in form, would call the identity if it were free. */
enum mapped_by idmap_default_uri(const struct site *site, const struct lmr_id *id,
				 char uri[URI_MAX_LENGTH + 1]);

/* The identity that a rule gives this URI to, whether or not an entry has taken it. */
bool idmap_rule_reads(const struct site *site, const char *uri, enum id_kind kind,
		      struct lmr_id *id);

bool idmap_in_pool(const struct site *site, const struct lmr_id *id);

#endif
