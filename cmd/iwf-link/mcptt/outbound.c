/*
 * Every request goes to the one configured peer, from the IWF's own identity. Whom it is really
 * from and for is in its mcptt-info.
 */
#include "mcptt/outbound.h"

#include "mcptt/inbound.h"
#include "wire/mcptt/read.h"
#include "wire/sip_event.h"

#define CONTACT_TAGS ";" MCPTT_TAG ";" MCPTT_ICSI_TAG

char *outbound_server_uri(const struct site *site)
{
	char address[ADDRESS_TEXT_SIZE];

	if (site->mcptt.psi)
		return xstrdup(site->mcptt.psi);
	return xasprintf("sip:%s", address_format(&site->mcptt.peer, address));
}

struct sip_hop outbound_hop(const struct site *site)
{
	return (struct sip_hop){ .address = site->mcptt.peer,
				 .tcp = site->mcptt.transport == TRANSPORT_TCP };
}

/* The Contact of a focus is its session identity, at the address where it can be reached. */
void outbound_add_contact(const struct sip_dialog *dialog, const char *session,
			  struct sip_draft *draft)
{
	const char *found = or_else(strstr(or_else(session, ""), ";gr="), "");
	char *token = xstrndup(found, strcspn(found, "<>\" "));

	sip_dialog_add_contact(dialog, "iwf", token,
			       session ? CONTACT_TAGS ";isfocus" : CONTACT_TAGS, draft);
	free(token);
}

enum mcptt_role outbound_role(const struct site *site, const struct event *event)
{
	struct party group = event_party(event, ROLE_GROUP);

	return party_known(group) && site_group(site, group).home == HOME_LMR ? AS_FOCUS
									      : AS_PARTICIPANT;
}

void outbound_write(const struct endpoint *endpoint, const struct event *event, const char *method,
		    struct sip_draft *draft)
{
	const struct site *site = endpoint->hub->site;
	bool as_leg = event_has(event, "leg") && event_bool(event, "as_leg", false);

	mcptt_write_request(event, method, as_leg ? AS_LEG : outbound_role(site, event), site,
			    draft);
}

/*
 * A server that is made for an IWF admits the radios behind its one affiliation (ETSI TS
 * 100 392-19-1 9.2.1). Any other knows only the identity that is affiliated.
 */
bool outbound_falls_back_to_leg(struct event *request, const struct sip_message *response)
{
	const char *leg = event_str(request, "leg");
	enum result result = response
				     ? result_from_status(response->status, mcptt_warning(response))
				     : RESULT_OK;

	if (!leg || streq(leg, or_else(event_str(request, "user"), leg)) ||
	    event_has(request, "as_leg") ||
	    (result != RESULT_NOT_AFFILIATED && result != RESULT_NOT_MEMBER &&
	     result != RESULT_UNKNOWN_USER))
		return false;
	event_set_bool(request, "as_leg", true);
	return true;
}

void outbound_begin_dialog(struct endpoint *endpoint, struct sip_dialog *dialog,
			   const struct event *event, sip_request_fn *take, void *owner)
{
	const struct site *site = endpoint->hub->site;
	const char *to = or_else(event_str(event, "target"),
				 or_else(event_str(event, "group"), site->mcptt.psi));
	bool rejoins = event_is(event, "call.request") &&
		       outbound_role(endpoint->hub->site, event) == AS_PARTICIPANT &&
		       event_has(event, "session");
	char *server = outbound_server_uri(endpoint->hub->site);
	struct sip_hop hop = outbound_hop(site);

	/* Without the identity of the server's function, the request goes by whom it is for. */
	sip_dialog_begin(dialog, &endpoint->sip.dialogs, &hop, site->identity, or_else(to, server),
			 rejoins ? event_str(event, "session")
				 : or_else(site->mcptt.psi, or_else(to, server)),
			 take, owner);
	free(server);
}

/* Answers */

void outbound_put_result(const struct endpoint *endpoint, const struct event *request,
			 enum result result)
{
	hub_put_result(endpoint->hub, SIDE_MCPTT, request, result);
}

void outbound_put_response(const struct endpoint *endpoint, const struct event *request,
			   const struct sip_message *response, const struct sip_hop *hop)
{
	/* The stages time out by themselves, so silence is news only if it comes early. */
	if (!response) {
		if (hub_clock(endpoint->hub)->now - event_time(request, "t", 0) < ANSWER_TIMEOUT)
			outbound_put_result(endpoint, request, RESULT_LINK_DOWN);
		return;
	}

	struct event *event = sip_response_event(response, request, 0);

	event_set_side(event, "src", SIDE_MCPTT);
	inbound_describe(endpoint, response, hop, event);
	hub_put(endpoint->hub, event);
}
