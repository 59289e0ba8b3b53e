/* The state of the iwf-affiliate stage. */
#ifndef IWF_AFFILIATE_H
#define IWF_AFFILIATE_H

#include "stage/stage.h"
#include "store/store.h"

struct group;

struct affiliate {
	struct stage stage;
	struct store *store; /* NULL: none */

	/* group.c */
	struct dict groups;	  /* struct group */
	struct dict by_talkgroup; /* the same */

	/* roster.c, which calls `radio_changed` when one has joined or left a group */
	struct dict by_user;  /* a struct dict of the user's struct member, by group */
	struct dict by_radio; /* the same for radios, by LMR identity */
	void (*radio_changed)(struct group *group, struct party radio);

	/* upstream.c */
	struct dict upstreams; /* the affiliations that we may hold, or want, at the MCPTT server */
	struct dict awaited;   /* those of them that have a request outstanding */
	struct timer audit;    /* until all are renewed, because the server has forgotten one */
	usec_t next_audit;     /* none is sooner than this */
	usec_t forgot_at;
	bool link_down;
};

static inline struct store *writable_store(const struct affiliate *affiliate)
{
	return affiliate->stage.persist ? affiliate->store : NULL;
}

#endif
