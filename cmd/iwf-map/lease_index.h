/* The leases in force, as the identity map looks them up. It neither makes nor frees them. */
#ifndef IWF_MAP_LEASE_INDEX_H
#define IWF_MAP_LEASE_INDEX_H

#include "base/timer.h"
#include "table.h"

struct lease {
	struct mapping mapping; /* as it is stored */
	struct lease *next;	/* of the same URI, in another system */

	/* For the lender */
	struct leases *leases;
	struct timer expiry;
	bool seen; /* in the store, during a review */
};

struct lease_index {
	struct dict by_lmr[ID_KINDS]; /* struct lease */
	struct dict by_uri[ID_KINDS]; /* the first of the URI's leases */
};

void lease_index_add(struct lease_index *index, struct lease *lease);
void lease_index_remove(struct lease_index *index, struct lease *lease);

/* NULL if the identity is not lent. */
struct lease *lease_index_get(const struct lease_index *index, const struct lmr_id *id);

/* These copy the mapping. With a NULL network, the URI's first lease counts. */
bool lease_index_find_lmr(const struct lease_index *index, const struct lmr_id *id,
			  struct mapping *mapping);
bool lease_index_find_uri(const struct lease_index *index, const char *uri, enum id_kind kind,
			  const struct lmr_network *network, struct mapping *mapping);

#endif
