/*
 * Anything from the peer shows that it is there, so only a silent one is sent OPTIONS. The state
 * begins as unknown, and each change of it is one event.
 */
#include "mcptt/keepalive.h"

#include "mcptt/outbound.h"

#define RETRY_WHEN_DOWN SECONDS(5)

static void set_state(struct keepalive *keepalive, bool up)
{
	if (keepalive->state == (up ? PEER_UP : PEER_DOWN))
		return;
	keepalive->state = up ? PEER_UP : PEER_DOWN;
	hub_put_link_state(keepalive->endpoint->hub, NULL, up);
}

void keepalive_heard(struct keepalive *keepalive, const struct sip_message *message)
{
	/* The answer to our own OPTIONS may say that the peer is not there. */
	if (!message->method && streq(message->cseq_method, "OPTIONS"))
		return;
	keepalive->last_heard = hub_clock(keepalive->endpoint->hub)->now;
	if (keepalive->state == PEER_DOWN)
		set_state(keepalive, true);
}

static void answered(void *owner, const struct sip_message *response)
{
	struct keepalive *keepalive = owner;
	usec_t interval = keepalive->endpoint->hub->site->mcptt.options_interval;

	if (response)
		keepalive->last_heard = hub_clock(keepalive->endpoint->hub)->now;

	/* A proxy answers 408 or 503 for a server that it cannot reach. */
	if (response)
		set_state(keepalive, response->status != 408 && response->status != 503);
	else if (keepalive->last_heard < keepalive->probed_at)
		set_state(keepalive, false);
	timer_start(&keepalive->timer,
		    keepalive->state == PEER_DOWN ? MIN(interval, RETRY_WHEN_DOWN) : interval);
}

static void probe(void *owner)
{
	struct keepalive *keepalive = owner;
	const struct site *site = keepalive->endpoint->hub->site;
	usec_t now = hub_clock(keepalive->endpoint->hub)->now,
	       interval = site->mcptt.options_interval;
	struct sip_dialog dialog;

	if (keepalive->endpoint->hub->stopping || !site->mcptt.peer.port)
		return;
	if (interval == 0) {
		set_state(keepalive, true);
		return;
	}
	if (keepalive->state == PEER_UP && keepalive->last_heard + interval > now) {
		timer_start_at(&keepalive->timer, keepalive->last_heard + interval);
		return;
	}

	struct sip_hop hop = outbound_hop(site);
	char *uri = outbound_server_uri(keepalive->endpoint->hub->site);

	keepalive->probed_at = now;
	sip_dialog_begin(&dialog, &keepalive->endpoint->sip.dialogs, &hop, site->identity, uri, uri,
			 NULL, NULL);
	sip_dialog_request(&dialog, "OPTIONS", NULL, answered, keepalive);
	sip_dialog_end(&dialog);
	free(uri);
}

void keepalive_start(struct keepalive *keepalive, struct endpoint *endpoint, usec_t delay)
{
	*keepalive = (struct keepalive){ .endpoint = endpoint };
	timer_init(&keepalive->timer, hub_clock(endpoint->hub), probe, keepalive);
	timer_start(&keepalive->timer, delay);
}

void keepalive_stop(struct keepalive *keepalive)
{
	timer_stop(&keepalive->timer);
}
