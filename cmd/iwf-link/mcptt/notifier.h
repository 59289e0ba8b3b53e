/*
 * The notifier (RFC 6665 4.2) for the groups that we own: of who is affiliated (TS 24.379 9), and
 * of who is in a call (10.1.3).
 */
#ifndef IWF_LINK_MCPTT_NOTIFIER_H
#define IWF_LINK_MCPTT_NOTIFIER_H

#include "mcptt/endpoint.h"

/* Set `endpoint`, and zero the rest. */
struct notifier {
	struct endpoint *endpoint;
	struct dict affiliated;	     /* the MCPTT users on our groups, by affiliation_key() */
	struct dict publication_ids; /* the p-id that the next NOTIFY repeats */
	struct dict presence; /* struct subscription, likewise; with no group for all of a user's */
	struct dict conferences;
	struct dict fetches;  /* subscriptions for one NOTIFY, which leave a standing one alone */
	struct queue unfiled; /* conference subscriptions that await the stages */
};

void notifier_take_subscribe(struct notifier *notifier, struct sip_strans *strans);

/* The stages' news of an affiliation, and their conference.state for a subscriber. */
void notifier_take_affiliation(struct notifier *notifier, const struct event *news);
void notifier_send_conference(struct notifier *notifier, const struct event *state);

/* The NOTIFY that this request causes is to repeat its p-id. */
void notifier_keep_publication_id(struct notifier *notifier, const struct event *request);

void notifier_free(struct notifier *notifier);

#endif
