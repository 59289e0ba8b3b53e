/* The state of the iwf-map stage. */
#ifndef IWF_MAP_MAPPER_H
#define IWF_MAP_MAPPER_H

#include "emergencies.h"
#include "regroups.h"

struct mapper {
	struct stage stage;
	struct idmap map;
	struct leases leases;
	struct regroups regroups;
	struct emergencies emergencies;
	json_t *site_groups; /* the talkgroups of the site file's groups as last told, by URI */

	struct dict cache;		  /* struct names, by what was asked */
	struct dict identities[ID_KINDS]; /* struct identities, by URI */
	uint64_t cached_for;		  /* leases.changes when the cache was begun */
	int64_t generation;		  /* of the store, when it was last looked at */
	bool store_may_differ;
	struct dict exhausted; /* the pools that have been reported */
};

/* A party under its canonical names. Either is NULL if it has none. */
struct names {
	struct party party;
	struct lmr_id id;
	const char *alias;
	const struct lmr_system *system;
	bool leased;
};

/* All the LMR identities of a URI: at most one in each system. */
struct identities {
	char *list; /* as JSON; NULL unless there are several */
	size_t count;
	const struct names *names[];
};

/*
 * These give the party's names, which stay valid until the next event; or NULL, with `diag` set,
 * if the text is no such name. A URI is looked up in `system`, and if that has none, in any.
 */
const struct names *mapper_from_lmr(struct mapper *mapper, const char *text, enum id_kind kind,
				    struct diag *diag);
const struct names *mapper_from_uri(struct mapper *mapper, const char *text, enum id_kind kind,
				    const struct lmr_system *system, struct diag *diag);

/* Its name in this very system, lent from the pool if need be. NULL if the pool has none. */
const struct names *mapper_lend(struct mapper *mapper, const char *uri, enum id_kind kind,
				const struct lmr_system *system, enum side asked_by);

/* The URI must be canonical. The result is valid until the next event, or a lease to that URI. */
NEVER_NULL const struct identities *mapper_identities(struct mapper *mapper, const char *uri,
						      enum id_kind kind);

/* Before each event: drops what the store, the site or the leases have outdated. */
void mapper_refresh(struct mapper *mapper);

/* Reads the store for the first time. */
void mapper_start(struct mapper *mapper);

/* Counts as a use of each of their leases. */
void mapper_renew(struct mapper *mapper, const struct identities *identities);

void mapper_forget_all(struct mapper *mapper);

#endif
