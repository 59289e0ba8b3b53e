/* Whether a private request may cross to the other side, and in what form. */
#ifndef IWF_PRIVATECALL_NEGOTIATION_H
#define IWF_PRIVATECALL_NEGOTIATION_H

#include "stage/stage.h"

/* The radio, or the MCPTT user, of a request between one of each. */
static inline struct party end_of(const struct event *request, enum side side)
{
	return event_party(request, event_side(request, "src") == side ? ROLE_USER : ROLE_TARGET);
}

static inline const struct lmr_system *system_of_radio(const struct site *site,
						       const struct event *request)
{
	return site_system(site, end_of(request, SIDE_LMR), ID_USER);
}

/* Whether the request is from one side to somebody on the other, and both have their names. */
enum result check_parties(const struct site *site, const struct event *request);

/* The event for the other side: the same type and parties, and nothing else yet. */
struct event *forwarded(const struct stage *stage, const struct event *event);

/* For an emergency on its way to a system that has none in private calls. */
void mark_downgraded(struct event *request);

/* Returns the request to send on; or NULL, after answering with what would be acceptable. */
struct event *negotiate(struct stage *stage, const struct event *request);

#endif
