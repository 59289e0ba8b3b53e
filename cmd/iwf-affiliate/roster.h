/* Who is on which group. Every change is stored, and announced to the later stages. */
#ifndef IWF_AFFILIATE_ROSTER_H
#define IWF_AFFILIATE_ROSTER_H

#include "group.h"

struct member {
	struct group *group;
	struct party user;
	enum side side;
	char *talkgroup; /* the one that a radio is on */
	struct timer expiry;
};

struct member *roster_find(const struct affiliate *affiliate, struct party group,
			   struct party user);

/* Whether the site, as it is now, lets the request's user affiliate to its group. */
enum result roster_admit(const struct affiliate *affiliate, const struct event *request);

/* Affiliates the user of a request that is admitted, or renews the affiliation. */
void roster_add(struct affiliate *affiliate, const struct event *request, bool implicit);

/* With a reason, the member did not ask for this, and its side is told. */
void roster_remove(struct member *member, const char *reason);

/* The affiliation goes on under these names. It may then be another member's: `member` is gone. */
void roster_rename(struct member *member, struct group *group, const char *talkgroup,
		   struct party user);

/* Makes the roster fit a site that may have changed. */
void roster_review(struct affiliate *affiliate);

void roster_restore(struct affiliate *affiliate);
void roster_free_all(struct affiliate *affiliate);

#endif
