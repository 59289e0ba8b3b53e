/* Which leg of which call an event is about. The stages name parties, and never a SIP session. */
#ifndef IWF_LINK_MCPTT_LEG_H
#define IWF_LINK_MCPTT_LEG_H

#include "port/hub_port.h"

/* Zeroed memory is a leg of no call. */
struct leg {
	struct event *origin; /* the request that began it */
	char *call_key;	      /* NULL unless it is in the table */
	char *party; /* as the focus, the member; as a participant, our radio or identity; "":
			anyone */
	bool is_focus;
	char *talker; /* as the focus: whom the peer last named, on a leg that carries several */
};

/* Set `hub`, and zero the rest. */
struct leg_table {
	const struct hub_port *hub;
	struct dict calls; /* by call key: a struct dict of its legs, by their party */
	struct dict
		private_keys; /* by session, for events that name only one end of a private call */
};

static inline bool call_is_private(const struct event *event)
{
	return !party_known(event_party(event, ROLE_GROUP));
}

/* The legs of the event's call, by party; or NULL. */
struct dict *legs_of_call(const struct leg_table *table, const struct event *event);

/* The leg of the event's own party, or NULL. */
struct leg *leg_of_party(const struct leg_table *table, const struct event *event);

/* Whether two events are about one leg, which need not be in the table yet. */
bool leg_is_the_same(const struct leg_table *table, const struct event *a, const struct event *b);

/* The leg that an event from the stages goes by, which may be a shared one; or NULL. */
struct leg *leg_for(const struct leg_table *table, const struct event *event);

/* Files the leg under the event's call and party, which must have no other. */
void leg_add(struct leg_table *table, struct leg *leg, const struct event *event);
void leg_remove(struct leg_table *table, struct leg *leg);
void leg_free(struct leg *leg);

/* For each call.state. */
void leg_table_follow(struct leg_table *table, const struct event *news);

/* Once all legs are removed. */
void leg_table_free(struct leg_table *table);

#endif
