/* New SIP requests: each is checked, and goes to the part of the gateway that it is for. */
#include <strings.h>

#include "mcptt/messages.h"
#include "mcptt/session.h"
#include "mcptt/subscriptions.h"

#define ALLOW                                                                                      \
	"Allow: INVITE, ACK, BYE, CANCEL, UPDATE, INFO, OPTIONS, PUBLISH, SUBSCRIBE, NOTIFY, MESSAGE, REFER"

void describe_arrival(const struct link *link, const struct sip_message *message,
		      const struct hop *source, struct event *event)
{
	struct address local = transport_local(link->sip, source);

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
static void make_allowances(const struct link *link, const struct server *server,
			    struct event *request)
{
	const struct peer_config *peer = site_peer(link->site, &server->source.address);

	if (peer && peer->lenient && event_has(request, "features") &&
	    !event_lists(request, "features", "icsi") &&
	    (sip_header_mentions(server->request, "p-asserted-service", MCPTT_ICSI) ||
	     sip_header_mentions(server->request, "p-preferred-service", MCPTT_ICSI)))
		event_append(request, "features", "icsi");
}

struct event *vetted_request(struct link *link, struct server *server, const struct event *dialog)
{
	struct event *request = sip_request_event(server->request, dialog, 0);
	bool is_xml_bad = !server->request->flaw && event_has(request, "malformed");
	struct diag diag;

	if (is_xml_bad)
		server_refuse(server, 400, event_str(request, "malformed"));
	else if (event_side(request, "src") != SIDE_MCPTT)
		server_refuse(server, 403,
			      "this is the MCPTT side of the gateway, and takes no ISSI");
	else if (event_check_names(request, NULL, &diag) < 0)
		server_refuse(server, 400, diag.text);
	else if (impersonates(link->site, request) && !streq(server->request->method, "NOTIFY"))
		server_refuse(server, 403, "the calling user is one of this gateway's own");
	if (server->status >= 300) {
		event_free(request);
		return NULL;
	}
	make_allowances(link, server, request);
	describe_arrival(link, server->request, &server->source, request);
	return request;
}

void respond_with_result(struct link *link, struct server *server, enum result result)
{
	struct sip_draft draft = { 0 };

	if (result_status(result) >= 500)
		sip_add_line(&draft.headers, "Retry-After: %d", link->site->retry_after_s);
	server_respond(server, result_status(result), &draft);
}

void respond_not_allowed(struct server *server)
{
	struct sip_draft draft = { 0 };

	sip_add_line(&draft.headers, ALLOW);
	server_respond(server, 405, &draft);
}

/* Requests that the stages answer, and that leave nothing behind */

struct relay {
	struct link *link;
	struct server *server;
	struct inquiry inquiry;
};

static void free_relay(struct relay *relay)
{
	inquiry_stop(&relay->inquiry);
	queue_remove(&relay->link->relays, relay);
	free(relay);
}

/* TS 24.379 11.1.5: the user who is asked to call back confirms that in a MESSAGE of its own. */
static void confirm_callback(struct link *link, const struct event *response)
{
	struct event *confirmation = event_clone(response);

	event_set_party(confirmation, ROLE_USER, event_party(response, ROLE_TARGET));
	event_set_party(confirmation, ROLE_TARGET, event_party(response, ROLE_USER));
	if (link->site->mcptt.peer.port)
		send_message(link, confirmation);
	event_free(confirmation);
}

static void relay_answered(void *owner, const struct event *response)
{
	struct relay *relay = owner;
	struct sip_draft draft = { 0 };
	int status = mcptt_write_response(response, relay->link->site->domain, &draft);

	if (status < 300 && streq(relay->server->request->method, "PUBLISH")) {
		sip_add_line(&draft.headers, "Expires: %" PRId64,
			     event_is(response, "affiliation.response") ? MCPTT_FOR_GOOD : 0);
		notifier_add_entity_tag(response, &draft);
	}
	server_respond(relay->server, status, &draft);
	if (status < 300 && event_is(response, "callback.response"))
		confirm_callback(relay->link, response);
	free_relay(relay);
}

void relay_to_stages(struct link *link, struct server *server, struct event *request)
{
	struct relay *relay = xalloc(sizeof(*relay));

	relay->link = link;
	relay->server = server;
	queue_push(&link->relays, relay);
	inquiry_start(&relay->inquiry, link, request, relay_answered, relay);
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

static void take_message(struct link *link, struct server *server)
{
	struct event *request = vetted_request(link, server, NULL);

	if (!request)
		return;
	if (!has_its_parties(request) ||
	    (event_is(request, "sip.request") && !sip_part(server->request, INFO_TYPE))) {
		server_refuse(server, has_its_parties(request) ? 415 : 400,
			      "expected an MCPTT body that names its parties");
		event_free(request);
	} else if (streq(strchr(event_type(request), '.'), ".request") &&
		   !event_is(request, "sip.request")) {
		relay_to_stages(link, server, request);
	} else {
		server_respond(server, 200, NULL);
		stages_put(link, request);
	}
}

static void take_options(struct link *link, struct server *server)
{
	struct sip_draft draft = { 0 };

	sip_add_line(&draft.headers, ALLOW);
	server_respond(server, link->stopping ? 503 : 200, &draft);
}

static void take_stray(struct link *link, struct server *server)
{
	server_respond(server, 481, NULL);
}

/* Returns false after refusing the request. */
static bool check_extensions(struct server *server)
{
	static const char *const supported[] = { "timer",	  "norefersub", "tdialog",
						 "explicitsub",	  "nosub",	"resource-priority",
						 "multiple-refer" };
	struct sip_draft draft = { 0 };
	const char *options;

	for (size_t index = 0; (options = sip_header_next(server->request, "require", &index));) {
		for (size_t length; (length = strcspn(options += strspn(options, ", "), ", "));
		     options += length) {
			size_t i = 0;

			while (i < ARRAY_SIZE(supported) &&
			       (strlen(supported[i]) != length ||
				strncasecmp(options, supported[i], length) != 0))
				i++;
			if (i == ARRAY_SIZE(supported))
				sip_add_line(&draft.headers, "Unsupported: %.*s", (int)length,
					     options);
		}
	}
	if (draft.headers.length == 0)
		return true;
	server_respond(server, 420, &draft);
	return false;
}

void sip_take_request(struct sip_stack *sip, struct server *server)
{
	static const struct {
		const char *method;
		void (*take)(struct link *link, struct server *server);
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

	if (!check_extensions(server))
		return;
	if (server->request->to.tag) {
		dialogs_receive(sip, server);
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
		if (streq(server->request->method, methods[i].method)) {
			methods[i].take(sip->link, server);
			return;
		}
	}
	respond_not_allowed(server);
}
