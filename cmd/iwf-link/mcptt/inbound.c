/* New SIP requests: each is checked, and goes to the part of the gateway that it is for. */
#include <stdio.h>

#include "mcptt/keepalive.h"
#include "mcptt/messages.h"
#include "mcptt/session.h"
#include "mcptt/subscriptions.h"

#define ALLOW                                                                                      \
	"Allow: INVITE, ACK, BYE, CANCEL, UPDATE, INFO, OPTIONS, PUBLISH, SUBSCRIBE, NOTIFY, MESSAGE, REFER"

void describe_arrival(const struct link *link, const struct sip_message *message,
		      const struct sip_hop *source, struct event *event)
{
	struct address local = sip_transport_local(&link->sip->transport, source);

	sip_describe(message, event);
	event_set_net(event, 0, &source->address, &local, source->tcp);
}

/* A server repeats our radios' names in the calls that it controls. Nowhere else may a peer use
 * them. */
static bool impersonates(const struct site *site, const struct event *request)
{
	struct party group = event_party(request, ROLE_GROUP);
	bool server_controls =
		party_known(group) && site_group(site, group).home != HOME_LMR &&
		(event_is(request, "call.request") || event_is(request, "emergency.request") ||
		 event_is(request, "alert.request"));

	return event_has(request, "user") && !server_controls &&
	       (streq(event_str(request, "user"), site->identity) ||
		site_side_of(site, event_party(request, ROLE_USER)) == SIDE_LMR);
}

/* Some servers put the ICSI only into P-Asserted-Service. */
static void make_allowances(const struct link *link, const struct sip_strans *strans,
			    struct event *request)
{
	const struct peer_config *peer = site_peer(link->port.site, &strans->source.address);

	if (peer && peer->lenient && event_has(request, "features") &&
	    !event_lists(request, "features", "icsi") &&
	    (sip_header_mentions(strans->request, "p-asserted-service", MCPTT_ICSI) ||
	     sip_header_mentions(strans->request, "p-preferred-service", MCPTT_ICSI)))
		event_append(request, "features", "icsi");
}

struct event *vetted_request(struct link *link, struct sip_strans *strans,
			     const struct event *dialog)
{
	struct event *request = sip_request_event(strans->request, dialog, 0);
	bool is_xml_bad = !strans->request->flaw && event_has(request, "malformed");
	struct diag diag;

	if (is_xml_bad)
		sip_strans_refuse(strans, 400, event_str(request, "malformed"));
	else if (event_side(request, "src") != SIDE_MCPTT)
		sip_strans_refuse(strans, 403,
				  "this is the MCPTT side of the gateway, and takes no ISSI");
	else if (event_check_names(request, NULL, &diag) < 0)
		sip_strans_refuse(strans, 400, diag.text);
	else if (impersonates(link->port.site, request) &&
		 !streq(strans->request->method, "NOTIFY"))
		sip_strans_refuse(strans, 403, "the calling user is one of this gateway's own");
	if (strans->status >= 300) {
		event_free(request);
		return NULL;
	}
	make_allowances(link, strans, request);
	describe_arrival(link, strans->request, &strans->source, request);
	return request;
}

void respond_with_result(struct link *link, struct sip_strans *strans, enum result result)
{
	struct sip_draft draft = { 0 };

	if (result_status(result) >= 500)
		sip_add_line(&draft.headers, "Retry-After: %d", link->port.site->retry_after_s);
	sip_strans_respond(strans, result_status(result), &draft);
}

void respond_not_allowed(struct sip_strans *strans)
{
	struct sip_draft draft = { 0 };

	sip_add_line(&draft.headers, ALLOW);
	sip_strans_respond(strans, 405, &draft);
}

/* Requests that the stages answer, and that leave nothing behind */

struct relay {
	struct link *link;
	struct sip_strans *strans;
	struct query query;
};

static void free_relay(struct relay *relay)
{
	query_stop(&relay->query);
	queue_remove(&relay->link->relays, relay);
	free(relay);
}

/* TS 24.379 11.1.5: the user who is asked to call back confirms that in a MESSAGE of its own. */
static void confirm_callback(struct link *link, const struct event *response)
{
	struct event *confirmation = event_clone(response);

	event_set_party(confirmation, ROLE_USER, event_party(response, ROLE_TARGET));
	event_set_party(confirmation, ROLE_TARGET, event_party(response, ROLE_USER));
	if (link->port.site->mcptt.peer.port)
		send_message(link, confirmation);
	event_free(confirmation);
}

static void relay_answered(void *owner, const struct event *response)
{
	struct relay *relay = owner;
	struct sip_draft draft = { 0 };
	int status = mcptt_write_response(response, relay->link->port.site->domain, &draft);

	if (status < 300 && streq(relay->strans->request->method, "PUBLISH")) {
		sip_add_line(&draft.headers, "Expires: %" PRId64,
			     event_is(response, "affiliation.response") ? MCPTT_FOR_GOOD : 0);
		notifier_add_entity_tag(response, &draft);
	}
	sip_strans_respond(relay->strans, status, &draft);
	if (status < 300 && event_is(response, "callback.response"))
		confirm_callback(relay->link, response);
	free_relay(relay);
}

void relay_to_stages(struct link *link, struct sip_strans *strans, struct event *request)
{
	struct relay *relay = xalloc(sizeof(*relay));

	relay->link = link;
	relay->strans = strans;
	queue_push(&link->relays, relay);
	query_start(&relay->query, &link->port, request, relay_answered, relay);
}

void relays_free(struct link *link)
{
	while (link->relays.count)
		free_relay(queue_at(&link->relays, 0));
}

static bool has_its_parties(const struct event *request)
{
	if (starts_with(event_type(request), "callback.") || event_is(request, "keys.message"))
		return event_has(request, "user") && event_has(request, "target");
	return event_has(request, "group") || event_is(request, "groupstatus.request") ||
	       event_is(request, "sip.request");
}

static void take_message(struct link *link, struct sip_strans *strans)
{
	struct event *request = vetted_request(link, strans, NULL);

	if (!request)
		return;
	if (!has_its_parties(request) ||
	    (event_is(request, "sip.request") && !sip_part(strans->request, INFO_TYPE))) {
		sip_strans_refuse(strans, has_its_parties(request) ? 415 : 400,
				  "expected an MCPTT body that names its parties");
		event_free(request);
	} else if (event_is_request(request) && !event_is(request, "sip.request")) {
		relay_to_stages(link, strans, request);
	} else {
		sip_strans_respond(strans, 200, NULL);
		stages_put(link, request);
	}
}

static void take_options(struct link *link, struct sip_strans *strans)
{
	struct sip_draft draft = { 0 };

	sip_add_line(&draft.headers, ALLOW);
	sip_strans_respond(strans, link->port.stopping ? 503 : 200, &draft);
}

static void take_stray(struct link *link, struct sip_strans *strans)
{
	sip_strans_respond(strans, 481, NULL);
}

static void take_request(void *link, struct sip_strans *strans)
{
	static const struct {
		const char *method;
		void (*take)(struct link *link, struct sip_strans *strans);
	} methods[] = {
		{ "INVITE", session_take_invite },
		{ "REFER", session_take_refer },
		{ "PUBLISH", notifier_take_publish },
		{ "SUBSCRIBE", notifier_take_subscribe },
		{ "MESSAGE", take_message },
		{ "OPTIONS", take_options },
		{ "BYE", take_stray },
		{ "NOTIFY", take_stray },
		{ "UPDATE", take_stray },
		{ "INFO", take_stray },
	};

	for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
		if (streq(strans->request->method, methods[i].method)) {
			methods[i].take(link, strans);
			return;
		}
	}
	respond_not_allowed(strans);
}

/* Signalling is taken only from the configured peers, or with none of those from loopback. */
static bool trusts(void *link, const struct address *host)
{
	const struct site *site = ((const struct link *)link)->port.site;

	if (!site->mcptt.peer.port && !site->mcptt.peers.count)
		return address_is_loopback(host);
	return address_same_host(host, &site->mcptt.peer) || site_peer(site, host);
}

static void heard(void *link, const struct sip_message *message)
{
	keepalive_heard(&((struct link *)link)->keepalive, message);
}

void sip_configure(struct link *link)
{
	struct sip_settings *settings = &link->sip->settings;

	snprintf(settings->domain, sizeof(settings->domain), "%s", link->port.site->domain);
	settings->max_transactions = (size_t)link->port.site->mcptt.max_transactions;
	settings->retry_after_s = link->port.site->retry_after_s;
}

void sip_start(struct link *link)
{
	static const char *const option_tags[] = { "timer",	     "norefersub",
						   "tdialog",	     "explicitsub",
						   "nosub",	     "resource-priority",
						   "multiple-refer", NULL };
	static const struct sip_user user = { option_tags, "mcptt.peer or among mcptt.peers",
					      trusts, heard, take_request };
	const struct address *address = &link->port.site->mcptt.listen;
	char text[ADDRESS_TEXT_SIZE];

	link->sip = xalloc(sizeof(*link->sip));

	int rc = sip_stack_open(link->sip, &link->io, address, &user, link);

	if (rc < 0)
		die("cannot listen for SIP on %s: %s; see mcptt.listen in the site file",
		    address_format(address, text), strerror(-rc));
	sip_configure(link);
}
