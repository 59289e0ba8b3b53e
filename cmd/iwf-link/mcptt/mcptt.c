/*
 * The only file that knows every MCPTT procedure. One table gives each SIP method to its procedure,
 * and another each type of event.
 */
#include "mcptt/mcptt.h"

#include <stdio.h>

#include "io/report_once.h"
#include "mcptt/compositor.h"
#include "mcptt/emergency.h"
#include "mcptt/inbound.h"
#include "mcptt/keepalive.h"
#include "mcptt/outbound.h"
#include "mcptt/pre_established.h"
#include "mcptt/reinvite.h"
#include "mcptt/uac.h"
#include "mcptt/uas.h"
#include "mcptt/unheard.h"

/* A run that only provisions is over before the peer need be asked whether it is there. */
#define FIRST_PROBE_WITHOUT_SERVE SECONDS(1)

struct mcptt {
	struct wire wire;
	struct endpoint endpoint;
	struct keepalive keepalive;
	struct messages messages;
	struct publisher publisher;
	struct notifier notifier;
	struct compositor compositor;
	struct sessions sessions;
	struct unheard unheard;
};

/* From the peer */

static void take_invite(struct mcptt *mcptt, struct sip_strans *strans)
{
	uas_take_invite(&mcptt->sessions, strans);
}

static void take_refer(struct mcptt *mcptt, struct sip_strans *strans)
{
	pre_established_take_outside_refer(&mcptt->sessions, strans);
}

static void take_publish(struct mcptt *mcptt, struct sip_strans *strans)
{
	compositor_take_publish(&mcptt->compositor, strans);
}

static void take_subscribe(struct mcptt *mcptt, struct sip_strans *strans)
{
	notifier_take_subscribe(&mcptt->notifier, strans);
}

static void take_message(struct mcptt *mcptt, struct sip_strans *strans)
{
	messages_take(&mcptt->messages, strans);
}

static void take_options(struct mcptt *mcptt, struct sip_strans *strans)
{
	struct sip_draft draft = { 0 };

	inbound_add_allow(&draft);
	if (mcptt->endpoint.hub->stopping)
		sip_strans_refuse_with(strans, 503, "the gateway is stopping", &draft);
	else
		sip_strans_respond(strans, 200, &draft);
}

static void take_stray(struct mcptt *mcptt, struct sip_strans *strans)
{
	sip_strans_refuse(strans, 481, "this request belongs in a dialog, and has no To tag");
}

static void take_request(void *mcptt, struct sip_strans *strans)
{
	static const struct {
		const char *method;
		void (*take)(struct mcptt *mcptt, struct sip_strans *strans);
	} methods[] = {
		{ "INVITE", take_invite },   { "REFER", take_refer },
		{ "PUBLISH", take_publish }, { "SUBSCRIBE", take_subscribe },
		{ "MESSAGE", take_message }, { "OPTIONS", take_options },
		{ "BYE", take_stray },	     { "NOTIFY", take_stray },
		{ "UPDATE", take_stray },    { "INFO", take_stray },
	};

	for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
		if (streq(strans->request->method, methods[i].method)) {
			methods[i].take(mcptt, strans);
			return;
		}
	}
	inbound_refuse_method(strans);
}

/* Signalling is taken only from the configured peers, or with none of those from loopback. */
static bool trusts(void *mcptt, const struct address *host)
{
	const struct site *site = ((const struct mcptt *)mcptt)->endpoint.hub->site;

	if (!site->mcptt.peer.port && !site->mcptt.peers.count)
		return address_is_loopback(host);
	return address_same_host(host, &site->mcptt.peer) || site_peer(site, host);
}

static void heard(void *mcptt, const struct sip_message *message)
{
	keepalive_heard(&((struct mcptt *)mcptt)->keepalive, message);
}

static const char *const option_tags[] = { "timer",	     "norefersub", "tdialog",
					   "explicitsub",    "nosub",	   "resource-priority",
					   "multiple-refer", NULL };

static const struct sip_user sip_user = {
	.option_tags = option_tags,
	.trusted_hosts = "mcptt.peer or among mcptt.peers",
	.trusts = trusts,
	.heard = heard,
	.take_request = take_request,
};

/* From the stages */

static void send_media(struct mcptt *mcptt, const struct event *event)
{
	sessions_send_media(&mcptt->sessions, event);
}

static void tell_talker(struct mcptt *mcptt, const struct event *event)
{
	unheard_follow(&mcptt->unheard, event);
}

static void follow_call(struct mcptt *mcptt, const struct event *news)
{
	unheard_follow(&mcptt->unheard, news);
	leg_table_follow(&mcptt->sessions.legs, news);
}

static void invite(struct mcptt *mcptt, const struct event *event)
{
	uac_invite(&mcptt->sessions, event, NULL);
}

static void publish(struct mcptt *mcptt, const struct event *event)
{
	publisher_send(&mcptt->publisher, event);
}

static void notify(struct mcptt *mcptt, const struct event *event)
{
	notifier_send_conference(&mcptt->notifier, event);
}

static void send_message(struct mcptt *mcptt, const struct event *event)
{
	messages_send(&mcptt->messages, event);
}

static void release(struct mcptt *mcptt, const struct event *event)
{
	struct session *session = session_for(&mcptt->sessions, event);

	if (session)
		session_release(session);
}

static void send_emergency(struct mcptt *mcptt, const struct event *request)
{
	messages_supersede(&mcptt->messages, request);
	emergency_send(&mcptt->sessions, request);
}

static void send_alert(struct mcptt *mcptt, const struct event *request)
{
	messages_supersede(&mcptt->messages, request);
	messages_send(&mcptt->messages, request);
}

static const struct sender {
	const char *prefix;
	bool needs_peer;
	void (*send)(struct mcptt *mcptt, const struct event *event);
} senders[] = {
	{ "media.frame", false, send_media },
	{ "media.refused", false, tell_talker },
	{ "floor.", false, send_media },
	{ "call.request", true, invite },
	{ "private.request", true, invite },
	{ "call.release", false, release },
	{ "private.release", false, release },
	{ "emergency.request", false, send_emergency },
	{ "affiliation.request", true, publish },
	{ "deaffiliation.request", true, publish },
	{ "conference.state", false, notify },
	{ "alert.request", true, send_alert },
	{ "callback.request", true, send_message },
	{ "keys.message", true, send_message },
	{ "regroup.request", true, send_message },
	{ "regroup.cancel", true, send_message },
	{ "groupstatus.request", true, send_message },
	{ "groupcreate.request", true, send_message },
};

static void send_event(struct mcptt *mcptt, const struct event *event)
{
	const struct sender *sender = senders;
	struct diag diag;

	while (sender < senders + ARRAY_SIZE(senders) &&
	       !starts_with(event_type(event), sender->prefix))
		sender++;
	if (sender == senders + ARRAY_SIZE(senders))
		return;
	if (!sender->needs_peer && !event_is(event, "emergency.request")) {
		sender->send(mcptt, event);
		return;
	}

	/* A command of the user's may write anything, and a name must never become SIP syntax. */
	struct event *checked = event_clone(event);

	if (event_check_names(checked, &mcptt->endpoint.hub->site->systems, &diag) < 0) {
		report("not sending a %s: %s", event_type(event), diag.text);
		outbound_put_result(&mcptt->endpoint, event, RESULT_BAD_REQUEST);
	} else if (sender->needs_peer && !mcptt->endpoint.hub->site->mcptt.peer.port) {
		report_once("cannot send requests to MCPTT: the site file names no mcptt.peer");
		outbound_put_result(&mcptt->endpoint, event, RESULT_LINK_DOWN);
	} else {
		sender->send(mcptt, checked);
	}
	event_free(checked);
}

static void configure(struct endpoint *endpoint)
{
	const struct site *site = endpoint->hub->site;
	struct sip_settings *settings = &endpoint->sip.settings;

	snprintf(settings->domain, sizeof(settings->domain), "%s", site->domain);
	settings->max_transactions = (size_t)site->mcptt.max_transactions;
	settings->retry_after_s = site->retry_after_s;
}

/* The wire */

static void mcptt_deliver(struct wire *wire, const struct event *event)
{
	struct mcptt *mcptt = (struct mcptt *)wire;

	if (event_is(event, "site.reload"))
		configure(&mcptt->endpoint);
	else if (event_side(event, "dst") == SIDE_MCPTT)
		send_event(mcptt, event);
	else if (event_is(event, "affiliation.state"))
		notifier_take_affiliation(&mcptt->notifier, event);
	else if (event_is(event, "media.cut"))
		sessions_cut_voice(&mcptt->sessions, event);
	else if (event_is(event, "media.plan") || event_is(event, "media.burst"))
		unheard_follow(&mcptt->unheard, event);
	else if (event_is(event, "call.state"))
		follow_call(mcptt, event);
}

static int mcptt_open(struct wire **result, const struct wire_config *config, struct hub_port *hub,
		      struct diag *diag)
{
	const struct address *address = &hub->site->mcptt.listen;
	struct mcptt *mcptt = xalloc(sizeof(*mcptt));
	struct endpoint *endpoint = &mcptt->endpoint;
	int rc = sip_stack_open(&endpoint->sip, hub->io, address, &sip_user, mcptt);
	char text[ADDRESS_TEXT_SIZE];

	if (rc < 0) {
		free(mcptt);
		return diag_set(
			diag, rc,
			"cannot listen for SIP on %s: %s; see mcptt.listen in the site file",
			address_format(address, text), strerror(-rc));
	}
	endpoint->hub = hub;
	configure(endpoint);
	keepalive_start(&mcptt->keepalive, endpoint,
			config->serves ? 0 : FIRST_PROBE_WITHOUT_SERVE);
	messages_init(&mcptt->messages, endpoint);
	mcptt->publisher.endpoint = endpoint;
	mcptt->notifier.endpoint = endpoint;
	compositor_init(&mcptt->compositor, &mcptt->notifier);
	mcptt->sessions = (struct sessions){
		.hub = hub,
		.endpoint = endpoint,
		.publisher = &mcptt->publisher,
		.messages = &mcptt->messages,
		.ports = { .io = hub->io, .host = *address },
		.legs.hub = hub,
		.reinvite = reinvite_send,
		.send_notices = emergency_send_waiting,
	};
	mcptt->unheard.sessions = &mcptt->sessions;
	*result = &mcptt->wire;
	return 0;
}

static void mcptt_describe(const struct wire *wire, struct event *status)
{
	const struct mcptt *mcptt = (const struct mcptt *)wire;

	if (mcptt->keepalive.state != PEER_UNKNOWN)
		event_set_bool(status, "up", mcptt->keepalive.state == PEER_UP);
	event_set_int(status, "sessions", (int64_t)mcptt->sessions.all.count);
	event_set_int(status, "unanswered", (int64_t)mcptt->endpoint.sip.clients.unanswered);
}

static bool mcptt_is_busy(const struct wire *wire)
{
	const struct mcptt *mcptt = (const struct mcptt *)wire;

	if (mcptt->endpoint.hub->stopping)
		return mcptt->sessions.all.count || mcptt->endpoint.sip.clients.unanswered;
	return sessions_are_sending(&mcptt->sessions) || mcptt->messages.sent.count ||
	       publisher_is_waiting(&mcptt->publisher);
}

static void mcptt_stop(struct wire *wire)
{
	sessions_close_all(&((struct mcptt *)wire)->sessions);
}

static void mcptt_close(struct wire *wire)
{
	struct mcptt *mcptt = (struct mcptt *)wire;

	unheard_free(&mcptt->unheard);
	sessions_free(&mcptt->sessions);
	compositor_free(&mcptt->compositor);
	notifier_free(&mcptt->notifier);
	publisher_free(&mcptt->publisher);
	messages_free(&mcptt->messages);
	keepalive_stop(&mcptt->keepalive);
	sip_stack_close(&mcptt->endpoint.sip);
	free(mcptt);
}

const struct wire_type mcptt_wire = {
	.protocol = "mcptt",
	.open = mcptt_open,
	.deliver = mcptt_deliver,
	.describe = mcptt_describe,
	.is_busy = mcptt_is_busy,
	.stop = mcptt_stop,
	.close = mcptt_close,
};
