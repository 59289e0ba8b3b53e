/* Whether the MCPTT peer is there. Anything from it shows that, so only a silent one is asked. */
#include "hub/stages.h"
#include "sip/sip_stack.h"

#define RETRY_WHEN_DOWN SECONDS(5)

static void set_state(struct sip_stack *sip, bool up)
{
	if (sip->peer_state == (up ? PEER_UP : PEER_DOWN))
		return;

	struct event *event = event_new(up ? "link.up" : "link.down", 0);

	sip->peer_state = up ? PEER_UP : PEER_DOWN;
	event_set_side(event, "src", SIDE_MCPTT);
	stages_put(sip->link, event);
}

void probe_heard(struct sip_stack *sip)
{
	sip->last_heard = link_clock(sip->link)->now;
	if (sip->peer_state == PEER_DOWN)
		set_state(sip, true);
}

static void answered(void *owner, const struct sip_message *response)
{
	struct sip_stack *sip = owner;
	usec_t interval = sip->link->site->mcptt.options_interval;

	if (response)
		sip->last_heard = link_clock(sip->link)->now;

	/* A proxy answers 408 or 503 for a server that it cannot reach. */
	if (response)
		set_state(sip, response->status != 408 && response->status != 503);
	else if (sip->last_heard < sip->probed_at)
		set_state(sip, false);
	timer_start(&sip->probe,
		    sip->peer_state == PEER_DOWN ? MIN(interval, RETRY_WHEN_DOWN) : interval);
}

static void probe(void *owner)
{
	struct sip_stack *sip = owner;
	const struct site *site = sip->link->site;
	usec_t now = link_clock(sip->link)->now, interval = site->mcptt.options_interval;
	struct dialog dialog;

	if (sip->link->stopping || !site->mcptt.peer.port)
		return;
	if (interval == 0) {
		set_state(sip, true);
		return;
	}
	if (sip->peer_state == PEER_UP && sip->last_heard + interval > now) {
		timer_start_at(&sip->probe, sip->last_heard + interval);
		return;
	}

	char *uri = link_server_uri(sip->link);

	sip->probed_at = now;
	dialog_begin(&dialog, sip, site->identity, uri, uri, NULL, NULL);
	dialog_request(&dialog, "OPTIONS", NULL, answered, sip);
	dialog_end(&dialog);
	free(uri);
}

void probe_start(struct link *link, usec_t delay)
{
	timer_init(&link->sip->probe, link_clock(link), probe, link->sip);
	timer_start(&link->sip->probe, delay);
}
