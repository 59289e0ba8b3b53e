/* The temporary and created groups that have a lent talkgroup, and whether each of them stands. */
#ifndef IWF_MAP_REGROUPS_H
#define IWF_MAP_REGROUPS_H

#include "leases.h"

/* Zero it, and set `leases`. */
struct regroups {
	struct leases *leases;
	struct dict by_uri;	    /* struct regroup */
	struct dict by_constituent; /* the URI of the temporary group */
};

/* Whether iwf-groupcall is sure to refuse a new group of this name, which so needs no lease. */
bool regroups_name_is_taken(const struct regroups *regroups, struct party group);

/* The temporary group that this one may be part of, or NULL. */
const char *regroups_patch_of(const struct regroups *regroups, const char *uri);

/* Each of these takes an event from a side, once it is translated. */
void regroups_request(struct regroups *regroups, const struct event *request);
void regroups_status(struct regroups *regroups, const struct event *response);
void regroups_response(struct regroups *regroups, const struct event *response);
void regroups_cancel(struct regroups *regroups, const struct event *cancel);
void regroups_link_down(struct regroups *regroups, const struct event *link_down);

/* Call it before any lease can expire. A negotiation that was under way is over. */
void regroups_restore(struct regroups *regroups);

void regroups_free(struct regroups *regroups);

#endif
