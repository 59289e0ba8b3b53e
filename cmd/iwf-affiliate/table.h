/* The affiliations in the store. */
#ifndef IWF_AFFILIATE_TABLE_H
#define IWF_AFFILIATE_TABLE_H

#include "event/party.h"
#include "store/store.h"

extern const struct store_schema affiliation_schema;

struct stored_affiliation {
	struct party group;	/* on a radio's own talkgroup */
	const char *talkgroups; /* all the group's, as a JSON list; or NULL */
	struct party user;
	enum side side;
	usec_t since;
	usec_t expires_at; /* or USEC_NEVER */
};

void table_put(struct store *store, const struct stored_affiliation *row);
void table_delete(struct store *store, struct party group, struct party user);

/* Lends each row in turn, oldest first. */
void table_read(struct store *store, void (*take)(void *, const struct stored_affiliation *),
		void *context);

/* An affiliation that the MCPTT server may hold. */
struct stored_upstream {
	struct party group;
	struct party user;
	bool shared;
};

void table_set_upstream(struct store *store, const struct stored_upstream *row, bool present);
void table_read_upstreams(struct store *store, void (*take)(void *, const struct stored_upstream *),
			  void *context);

#endif
