/* The state of the iwf-affiliate stage. */
#ifndef IWF_AFFILIATE_H
#define IWF_AFFILIATE_H

#include "stage/stage.h"
#include "store/store.h"

struct affiliate {
	struct stage stage;
	struct store *store; /* NULL: none */

	struct dict groups;    /* struct roster */
	struct dict by_user;   /* a struct dict of the user's struct member, by group */
	struct dict upstreams; /* the affiliations that we hold, or want, at the MCPTT server */
	struct dict awaited;   /* those of them that have a request outstanding */
	bool link_down;
};

#endif
