/*
 * No request reaches the stages but through inbound_read(), so they can rely on its names being
 * canonical URIs, and on no peer speaking for a radio.
 */
#include "mcptt/inbound.h"

#include "wire/mcptt/write.h"
#include "wire/sip/describe.h"
#include "wire/sip_event.h"

void inbound_describe(const struct endpoint *endpoint, const struct sip_message *message,
		      const struct sip_hop *source, struct event *event)
{
	struct address local = sip_transport_local(&endpoint->sip.transport, source);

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

/* These tell us of our own radios, and ask for nothing: a NOTIFY, and the receipt of an alert. */
static bool only_reports(const struct sip_message *message, const struct event *request)
{
	return streq(message->method, "NOTIFY") ||
	       (streq(message->method, "MESSAGE") && event_is(request, "sip.request"));
}

/* Some servers send one feature tag, or no Accept-Contact. Only asking for another service is
 * fatal. */
static void excuse_missing_tags(const struct site *site, const struct sip_strans *strans,
				struct event *request)
{
	const struct peer_config *peer = site_peer(site, &strans->source.address);
	bool wants_other_service = sip_header(strans->request, "accept-contact") &&
				   event_list_is_empty(request, "features");

	if (peer && peer->lenient && event_has(request, "features") && !wants_other_service)
		event_set_json(request, "features", json_pack("[ss]", "mcptt", "icsi"));
}

/* To our groups, another IWF's shared leg is one member. Its radio shows in what it raises. */
static void speak_as_member(struct event *request)
{
	if (!event_has(request, "leg") || event_is(request, "alert.request")) {
		event_remove(request, "leg");
		return;
	}
	if (event_level(request) != LEVEL_NONE && !event_has(request, "initiator"))
		event_set_str(request, "initiator", event_str(request, "user"));
	event_set_str(request, "user", event_str(request, "leg"));
	event_remove(request, "leg");
}

struct event *inbound_read(const struct endpoint *endpoint, struct sip_strans *strans,
			   const struct event *dialog)
{
	struct event *request = sip_request_event(strans->request, dialog, 0);
	bool is_xml_bad = !strans->request->flaw && event_has(request, "malformed");
	struct diag diag;

	if (!impersonates(endpoint->hub->site, request))
		speak_as_member(request);
	if (is_xml_bad)
		sip_strans_refuse(strans, 400, event_str(request, "malformed"));
	else if (event_side(request, "src") != SIDE_MCPTT)
		sip_strans_refuse(strans, 403,
				  "this is the MCPTT side of the gateway, and takes no ISSI");
	else if (event_check_names(request, NULL, &diag) < 0)
		sip_strans_refuse(strans, 400, diag.text);
	else if (impersonates(endpoint->hub->site, request) &&
		 !only_reports(strans->request, request))
		sip_strans_refuse(strans, 403, "the calling user is one of this gateway's own");
	if (strans->status >= 300) {
		event_free(request);
		return NULL;
	}
	excuse_missing_tags(endpoint->hub->site, strans, request);
	inbound_describe(endpoint, strans->request, &strans->source, request);
	return request;
}

void inbound_ask(const struct endpoint *endpoint, struct query *query, struct event *request,
		 void (*answered)(void *, const struct event *), void *owner)
{
	static const char *const shared_keys[] = { "initiator", "location", "constituent" };
	bool is_alert = event_is(request, "alert.request");
	const char *key = is_alert ? "level" : "alert";
	struct event *second = NULL;

	if (event_has(request, key) && event_has(request, "group")) {
		second = event_new(is_alert ? "emergency.request" : "alert.request", 0);
		event_set_side(second, "src", SIDE_MCPTT);
		event_copy_parties(second, request);
		for (size_t i = 0; i < ARRAY_SIZE(shared_keys); i++)
			event_copy_key(second, request, shared_keys[i]);
		if (is_alert)
			event_copy_key(second, request, "level");
		else
			event_set_bool(second, "active", event_bool(request, "alert", false));
	}
	event_remove(request, key);
	query_start(query, endpoint->hub, request, answered, owner);
	if (second)
		hub_put(endpoint->hub, second);
}

bool inbound_is_accepted(const struct endpoint *endpoint, struct sip_strans *strans,
			 const struct event *response, struct sip_draft *draft)
{
	int status = mcptt_write_response(response, draft);
	char *warning = mcptt_warning_text(response);

	if (status >= 300)
		sip_strans_refuse_with(strans, status,
				       or_else(warning, result_reason(event_result(response))),
				       draft);
	else if (warning)
		sip_draft_warning(draft, endpoint->hub->site->domain, warning);
	free(warning);
	return status < 300;
}

void inbound_refuse_for_now(const struct endpoint *endpoint, struct sip_strans *strans, int status,
			    const char *why)
{
	struct sip_draft draft = { 0 };

	sip_add_line(&draft.headers, "Retry-After: %d", endpoint->hub->site->retry_after_s);
	sip_strans_refuse_with(strans, status, why, &draft);
}

void inbound_add_allow(struct sip_draft *draft)
{
	sip_add_line(
		&draft->headers,
		"Allow: INVITE, ACK, BYE, CANCEL, UPDATE, INFO, OPTIONS, PUBLISH, SUBSCRIBE, NOTIFY, MESSAGE, REFER");
}

void inbound_refuse_method(struct sip_strans *strans)
{
	struct sip_draft draft = { 0 };

	inbound_add_allow(&draft);
	sip_strans_refuse_with(strans, 405, "this method is not taken here", &draft);
}
