/* Affiliation and conference state over PUBLISH, SUBSCRIBE and NOTIFY (TS 24.379 9, 10.1.3). */
#ifndef IWF_LINK_MCPTT_SUBSCRIPTIONS_H
#define IWF_LINK_MCPTT_SUBSCRIPTIONS_H

#include "link.h"
#include "sip/stack.h"

/* notifier.c: for the groups that we own */

void notifier_start(struct link *link);
void notifier_free(struct link *link);

void notifier_add_entity_tag(const struct event *affiliation, struct sip_draft *draft);
void notifier_take_publish(struct link *link, struct sip_strans *strans);
void notifier_take_subscribe(struct link *link, struct sip_strans *strans);

/* An affiliation.state for later stages, and a conference.state for a subscriber. */
void notifier_take_affiliation(struct link *link, const struct event *news);
void notifier_send_conference(struct link *link, const struct event *state);

/* publisher.c: for the groups that the MCPTT server owns */

void publisher_send(struct link *link, const struct event *request);

/* The server invites us to a group: so it has our affiliation, though its NOTIFY is still to come.
 */
void publisher_take_hint(struct link *link, const struct event *invitation);

/* Whether a PUBLISH awaits its answer. */
bool publisher_is_waiting(const struct link *link);
void publisher_free(struct link *link);

/* What both file an affiliation under. The caller frees it. */
static inline char *affiliation_key(const struct event *event, const char *user_key)
{
	return xasprintf("%s %s", or_else(event_str(event, "group"), ""),
			 or_else(event_str(event, user_key), ""));
}

#endif
