/*
 * A relay lives from the request until the stages' answer, which always comes. Its transaction has
 * had no final response until then, and so is still there.
 */
#include "mcptt/relay.h"

#include "mcptt/inbound.h"

struct relay {
	struct relays *relays;
	struct sip_strans *strans;
	struct query query;
};

static void free_relay(struct relay *relay)
{
	query_stop(&relay->query);
	queue_remove(&relay->relays->pending, relay);
	free(relay);
}

static void answered(void *owner, const struct event *response)
{
	struct relay *relay = owner;
	struct relays *relays = relay->relays;
	struct sip_draft draft = { 0 };

	if (inbound_is_accepted(relays->endpoint, relay->strans, response, &draft))
		relays->accept(relays->owner, relay->strans, response, &draft);
	free_relay(relay);
}

void relay_start(struct relays *relays, struct sip_strans *strans, struct event *request)
{
	struct relay *relay = xalloc(sizeof(*relay));

	relay->relays = relays;
	relay->strans = strans;
	queue_push(&relays->pending, relay);
	inbound_ask(relays->endpoint, &relay->query, request, answered, relay);
}

void relays_free(struct relays *relays)
{
	while (relays->pending.count)
		free_relay(queue_at(&relays->pending, 0));
}
