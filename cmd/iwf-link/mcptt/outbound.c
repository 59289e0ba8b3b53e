/* What the stages address to a side: each type of event has its way onto the wire. */
#include "hub/feed.h"
#include "mcptt/messages.h"
#include "mcptt/session.h"
#include "mcptt/subscriptions.h"

#define CONTACT_TAGS ";" MCPTT_TAG ";" MCPTT_ICSI_TAG

char *link_server_uri(const struct link *link)
{
	char address[ADDRESS_TEXT_SIZE];

	if (link->port.site->mcptt.psi)
		return xstrdup(link->port.site->mcptt.psi);
	return xasprintf("sip:%s", address_format(&link->port.site->mcptt.peer, address));
}

struct sip_hop peer_hop(const struct site *site)
{
	return (struct sip_hop){ .address = site->mcptt.peer,
				 .tcp = site->mcptt.transport == TRANSPORT_TCP };
}

/* The Contact of a focus is its session identity, at the address where it can be reached. */
void add_contact(const struct sip_dialog *dialog, const char *session, struct sip_draft *draft)
{
	const char *found = or_else(strstr(or_else(session, ""), ";gr="), "");
	char *token = xstrndup(found, strcspn(found, "<>\" "));

	sip_dialog_add_contact(dialog, "iwf", token,
			       session ? CONTACT_TAGS ";isfocus" : CONTACT_TAGS, draft);
	free(token);
}

enum mcptt_role role_of(const struct link *link, const struct event *event)
{
	struct party group = event_party(event, ROLE_GROUP);

	return party_known(group) && site_group(link->port.site, group).home == HOME_LMR
		       ? AS_FOCUS
		       : AS_PARTICIPANT;
}

void write_request(const struct link *link, const struct event *event, struct sip_draft *draft)
{
	mcptt_write_request(event, role_of(link, event), link->port.site, draft);
}

void begin_dialog_for(struct link *link, struct sip_dialog *dialog, const struct event *event,
		      sip_request_fn *take, void *owner)
{
	const struct site *site = link->port.site;
	const char *to = or_else(event_str(event, "target"),
				 or_else(event_str(event, "group"), site->mcptt.psi));
	bool rejoins = event_is(event, "call.request") && role_of(link, event) == AS_PARTICIPANT &&
		       event_has(event, "session");
	char *server = link_server_uri(link);
	struct sip_hop hop = peer_hop(site);

	/* Without the identity of the server's function, the request goes by whom it is for. */
	sip_dialog_begin(dialog, &link->sip->dialogs, &hop, site->identity, or_else(to, server),
			 rejoins ? event_str(event, "session")
				 : or_else(site->mcptt.psi, or_else(to, server)),
			 take, owner);
	free(server);
}

/* Answers */

void report_result(struct link *link, const struct event *request, enum result result)
{
	hub_put_result(&link->port, SIDE_MCPTT, request, result);
}

void report_response(struct link *link, const struct event *request,
		     const struct sip_message *response, const struct sip_hop *hop)
{
	/* The stages time out by themselves, so silence is news only if it comes early. */
	if (!response) {
		if (link_clock(link)->now - event_time(request, "t", 0) < ANSWER_TIMEOUT)
			report_result(link, request, RESULT_LINK_DOWN);
		return;
	}

	struct event *event = sip_response_event(response, request, 0);

	event_set_side(event, "src", SIDE_MCPTT);
	describe_arrival(link, response, hop, event);
	stages_put(link, event);
}

/* MESSAGE */

struct message {
	struct link *link;
	struct event *event;
	struct sip_hop hop;
	struct sip_ctrans *ctrans;
};

static void free_message(struct message *message)
{
	queue_remove(&message->link->messages, message);
	event_free(message->event);
	free(message);
}

static void message_answered(void *owner, const struct sip_message *response)
{
	struct message *message = owner;

	if (!event_is_request(message->event) && (!response || response->status >= 300))
		report("the MCPTT peer did not take a %s: %s", event_type(message->event),
		       response ? response->reason : "no answer");
	report_response(message->link, message->event, response, &message->hop);
	free_message(message);
}

void send_message(struct link *link, const struct event *event)
{
	struct message *message = xalloc(sizeof(*message));
	struct sip_draft draft = { 0 };
	struct sip_dialog dialog;

	write_request(link, event, &draft);
	begin_dialog_for(link, &dialog, event, NULL, NULL);
	*message = (struct message){ link, event_clone(event), dialog.hop, NULL };
	message->ctrans = sip_dialog_request(&dialog, "MESSAGE", &draft, message_answered, message);
	queue_push(&link->messages, message);
	sip_dialog_end(&dialog);
}

void messages_free(struct link *link)
{
	for (struct message *message; (message = queue_at(&link->messages, 0));
	     free_message(message))
		sip_ctrans_disown(message->ctrans);
}

/* The ways */

static void release(struct link *link, const struct event *event)
{
	struct session *session = session_for(link, event);

	if (session)
		session_release(session);
}

/* TS 24.379 6.3.3.1.6: those in the call get a re-INVITE, and the others a MESSAGE. */
static void send_emergency(struct link *link, const struct event *request)
{
	struct session *session = session_for(link, request);

	if (session && session_reinvite(session, request))
		return;
	if (link->port.site->mcptt.peer.port)
		send_message(link, request);
	else
		report_result(link, request, RESULT_LINK_DOWN);
}

static const struct way {
	const char *prefix;
	bool needs_peer;
	void (*send)(struct link *link, const struct event *event);
} ways[] = {
	{ "media.frame", false, sessions_send_media },
	{ "floor.", false, sessions_send_media },
	{ "call.request", true, session_invite },
	{ "private.request", true, session_invite },
	{ "call.release", false, release },
	{ "private.release", false, release },
	{ "emergency.request", false, send_emergency },
	{ "affiliation.request", true, publisher_send },
	{ "deaffiliation.request", true, publisher_send },
	{ "conference.state", false, notifier_send_conference },
	{ "alert.request", true, send_message },
	{ "callback.request", true, send_message },
	{ "keys.message", true, send_message },
	{ "regroup.request", true, send_message },
	{ "regroup.cancel", true, send_message },
	{ "groupstatus.request", true, send_message },
	{ "groupcreate.request", true, send_message },
};

static void deliver_to_mcptt(struct link *link, const struct event *event)
{
	const struct way *way = ways;
	struct diag diag;

	while (way < ways + ARRAY_SIZE(ways) && !starts_with(event_type(event), way->prefix))
		way++;
	if (way == ways + ARRAY_SIZE(ways))
		return;
	if (!way->needs_peer) {
		way->send(link, event);
		return;
	}

	/* A command of the user's may write anything, and a name must never become SIP syntax. */
	struct event *checked = event_clone(event);

	if (event_check_names(checked, &link->port.site->systems, &diag) < 0) {
		report("not sending a %s: %s", event_type(event), diag.text);
		report_result(link, event, RESULT_BAD_REQUEST);
	} else if (!link->port.site->mcptt.peer.port) {
		report_once("cannot send requests to MCPTT: the site file names no mcptt.peer");
		report_result(link, event, RESULT_LINK_DOWN);
	} else {
		way->send(link, checked);
	}
	event_free(checked);
}

/* The stages have taken up the new site by the time that it comes back, and now so do we. */
static void take_site(struct link *link, const struct event *reload)
{
	json_t *json = event_json(reload, "site");
	struct site *fresh;
	struct diag diag;

	if (json && site_from_json(&fresh, json, &diag) == 0) {
		if (!address_same(&fresh->mcptt.listen, &link->port.site->mcptt.listen) ||
		    router_differs(&link->router, fresh))
			report("mcptt.listen and the systems' links keep their old values until a restart");
		site_free(link->invocation->site);
		link->port.site = link->invocation->site = fresh;
		sip_configure(link);
	}
	json_decref(json);
}

static void take_call_state(struct link *link, const struct event *news)
{
	feed_watch(link, news);
	sessions_watch(link, news);
}

void link_deliver(struct link *link, const struct event *event)
{
	enum side to = event_side(event, "src") == SIDE_IWF ? event_side(event, "dst") : SIDE_NONE;

	if (to == SIDE_MCPTT)
		deliver_to_mcptt(link, event);
	else if (to == SIDE_LMR || (to == SIDE_IWF && event_is(event, "media.burst")))
		router_deliver(&link->router, event);
	else if (to == SIDE_IWF && event_is(event, "affiliation.state"))
		notifier_take_affiliation(link, event);
	else if (to == SIDE_IWF && event_is(event, "call.state"))
		take_call_state(link, event);
	else if (event_is(event, "site.reload"))
		take_site(link, event);
}
