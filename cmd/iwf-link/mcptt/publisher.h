/* Our affiliations to the groups that the MCPTT server owns (TS 29.379 9.2.1.2). */
#ifndef IWF_LINK_MCPTT_PUBLISHER_H
#define IWF_LINK_MCPTT_PUBLISHER_H

#include "mcptt/endpoint.h"

/* Set `endpoint`, and zero the rest. */
struct publisher {
	struct endpoint *endpoint;
	struct dict publications; /* by affiliation_key() */
};

/* An affiliation.request or deaffiliation.request. */
void publisher_send(struct publisher *publisher, const struct event *request);

/* The server invites us to a group: so it has our affiliation, though its NOTIFY is still to come.
 */
void publisher_take_invitation(struct publisher *publisher, const struct event *invitation);

/* Whether a PUBLISH awaits its answer. */
bool publisher_is_waiting(const struct publisher *publisher);
void publisher_free(struct publisher *publisher);

#endif
