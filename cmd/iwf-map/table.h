/* The identities in the store: an operator's entries, and the gateway's leases. */
#ifndef IWF_MAP_TABLE_H
#define IWF_MAP_TABLE_H

#include "site/site.h"
#include "store/store.h"

#define ALIAS_MAX_LENGTH 255

enum mapped_by {
	BY_SITE,
	BY_STORE,
	BY_LEASE,
	BY_RULE,
	BY_BUILT_IN,
};

extern const char *const mapped_by_names[];

struct mapping {
	struct lmr_id id;
	enum mapped_by by;
	char uri[URI_MAX_LENGTH + 1];
	char alias[ALIAS_MAX_LENGTH + 1];

	/* Of a lease */
	enum side asked_by;
	usec_t used_at; /* USEC_NEVER: a regroup or a created group holds it */
};

extern const struct store_schema map_schema;

/* These accept a NULL store, which holds nothing. */
bool table_find_lmr(struct store *store, const struct lmr_id *id, struct mapping *found);

/* In one network, or with NULL in the `skip` + 1st that has the URI. */
bool table_find_uri(struct store *store, const char *uri, enum id_kind kind,
		    const struct lmr_network *network, size_t skip, struct mapping *found);

/* Lends each row in turn, in order of kind and identity. */
void table_read(struct store *store, bool leases_only,
		void (*take)(void *context, const struct mapping *row), void *context);

/* Goes up with each change by an operator, so that a running filter knows when to look again. */
int64_t table_generation(struct store *store);
void table_note_change(struct store *store);

/* Does nothing, and returns false, if the identity or the URI has a row already. */
bool table_insert(struct store *store, const struct mapping *row);

/* Changes the alias and the state of the lease, if the row still has this URI. */
void table_update(struct store *store, const struct mapping *row);

/* Deletes the row, if it still has this URI and is still of this sort. */
void table_delete(struct store *store, const struct mapping *row);

/* A claim is a JSON object that says why a URI's leases outlast their time. NULL deletes it. */
void table_put_claim(struct store *store, enum id_kind kind, const char *uri, const json_t *record);

/* Lends each in turn. */
void table_read_claims(struct store *store, enum id_kind kind,
		       void (*take)(void *context, const char *uri, json_t *record), void *context);

#endif
