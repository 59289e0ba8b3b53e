/* Who is on which group. Every change is stored, and announced to the later stages. */
#ifndef IWF_AFFILIATE_ROSTER_H
#define IWF_AFFILIATE_ROSTER_H

#include "affiliate.h"

/* A group with somebody on it. */
struct roster {
	struct party group;
	struct dict members;
	size_t radios;
};

struct member {
	struct affiliate *affiliate;
	struct roster *roster;
	struct party user;
	enum side side;
	struct timer expiry;
};

struct member *roster_find(const struct affiliate *affiliate, struct party group,
			   struct party user);

/* Affiliates the request's user, or renews the affiliation. */
void roster_add(struct affiliate *affiliate, const struct event *request, bool implicit);

/* With a reason, the member did not ask for this, and its side is told. */
void roster_remove(struct member *member, const char *reason);

/* As above, and then brings the MCPTT server up to date. */
void roster_drop(struct member *member, const char *reason);

void roster_restore(struct affiliate *affiliate);
void roster_free_all(struct affiliate *affiliate);

#endif
