/*
 * Each affiliation is a PUBLISH and then a subscription. The 200 to the PUBLISH only acknowledges,
 * and is kept in `acknowledged` until a NOTIFY or an invitation about that very user and group
 * gives the result. Only from a server that reports no state at all does the 200 have to do. Once
 * `held`, a NOTIFY without the affiliation ends it.
 */
#include "mcptt/publisher.h"

#include "mcptt/affiliation_key.h"
#include "mcptt/inbound.h"
#include "mcptt/outbound.h"
#include "wire/sip_event.h"

#define FIRST_NOTIFY_TIMEOUT SECONDS(2)
#define FINAL_NOTIFY_TIMEOUT SECONDS(10)

struct publication {
	struct publisher *publisher;
	char *key;
	struct event *request; /* the latest from the stages */
	struct sip_hop hop;
	struct sip_ctrans *publish, *subscribe;
	struct sip_dialog subscription; /* has no `table` while there is none */
	struct event *acknowledged;	/* the 200, while the NOTIFY is awaited */
	bool server_notifies; /* a NOTIFY has come since then, so the 200 alone will not do */
	bool held;
	struct timer notify_timeout;
};

static void end_subscription(struct publication *publication)
{
	sip_ctrans_disown(publication->subscribe);
	publication->subscribe = NULL;
	sip_dialog_end(&publication->subscription);
}

static void free_publication(struct publication *publication)
{
	dict_remove(&publication->publisher->publications, publication->key);
	end_subscription(publication);
	sip_ctrans_disown(publication->publish);
	timer_stop(&publication->notify_timeout);
	event_free(publication->acknowledged);
	event_free(publication->request);
	free(publication->key);
	free(publication);
}

static void confirm(struct publication *publication)
{
	timer_stop(&publication->notify_timeout);
	if (!publication->acknowledged)
		return;
	hub_put(publication->publisher->endpoint->hub, publication->acknowledged);
	publication->acknowledged = NULL;
	publication->held = true;
}

static void notify_timed_out(void *owner)
{
	struct publication *publication = owner;
	const struct event *request = publication->request;

	if (!publication->server_notifies) {
		confirm(publication);
		return;
	}
	report("the MCPTT server took the PUBLISH, but no NOTIFY has confirmed %s on %s",
	       or_else(event_str(request, "user"), "?"), or_else(event_str(request, "group"), "?"));
	outbound_put_result(publication->publisher->endpoint, request, RESULT_TIMEOUT);
	free_publication(publication);
}

static void lose(struct publication *publication, const struct sip_strans *notify)
{
	struct endpoint *endpoint = publication->publisher->endpoint;
	struct event *event = event_new_response(publication->request, 0);

	event_set_side(event, "src", SIDE_MCPTT);
	if (publication->acknowledged)
		event_set_result(event, RESULT_FORBIDDEN);
	else
		event_set_str(event, "type", "deaffiliation.request");
	inbound_describe(endpoint, notify->request, &notify->source, event);
	hub_put(endpoint->hub, event);
	free_publication(publication);
}

static bool is_about(const struct event *state, const struct event *request)
{
	return event_is(state, "affiliation.state") &&
	       streq(event_str(state, "group"), event_str(request, "group")) &&
	       streq(event_str(state, "user"), event_str(request, "user"));
}

/* The server shows that it does report state, but has not yet given ours. */
static void await_final_notify(struct publication *publication, const struct sip_message *notify)
{
	bool reports =
		notify->part_count || sip_header_mentions(notify, "subscription-state", "pending");

	if (!reports || !publication->acknowledged || publication->server_notifies)
		return;
	publication->server_notifies = true;
	timer_start(&publication->notify_timeout, FINAL_NOTIFY_TIMEOUT);
}

static void take_notify(void *owner, struct sip_strans *strans)
{
	struct publication *publication = owner;
	const struct sip_message *notify = strans->request;

	if (!streq(notify->method, "NOTIFY")) {
		sip_strans_refuse(strans, 481,
				  "this dialog is a subscription, and takes only NOTIFY");
		return;
	}

	struct event *state = sip_request_event(notify, publication->request, 0);
	bool gives_ours = is_about(state, publication->request) && !publication->publish;
	bool affiliated = event_bool(state, "affiliated", false);

	event_free(state);
	sip_strans_respond(strans, 200, NULL);
	if (sip_header_mentions(notify, "subscription-state", "terminated"))
		end_subscription(publication);
	if (!gives_ours)
		await_final_notify(publication, notify);
	else if (affiliated)
		confirm(publication);
	else if (publication->acknowledged || publication->held)
		lose(publication, strans);
}

static void subscribe_answered(void *owner, const struct sip_message *response)
{
	struct publication *publication = owner;
	bool is_accepted = response && response->status < 300;

	publication->subscribe = NULL;
	if (is_accepted)
		sip_dialog_confirm(&publication->subscription, response);
	else
		end_subscription(publication);
	if (publication->acknowledged && !publication->server_notifies)
		timer_start(&publication->notify_timeout, is_accepted ? FIRST_NOTIFY_TIMEOUT : 0);
}

static void send_subscribe(struct publication *publication, sip_response_fn *answered)
{
	struct sip_draft draft = { 0 };

	outbound_add_contact(&publication->subscription, NULL, &draft);
	mcptt_write_subscribe(publication->request, publication->publisher->endpoint->hub->site,
			      &draft);
	publication->subscribe = sip_dialog_request(&publication->subscription, "SUBSCRIBE", &draft,
						    answered, publication);
	if (!answered)
		publication->subscribe = NULL;
}

static void publish_answered(void *owner, const struct sip_message *response)
{
	struct publication *publication = owner;
	struct endpoint *endpoint = publication->publisher->endpoint;

	publication->publish = NULL;
	if (!response || response->status >= 300 ||
	    !event_is(publication->request, "affiliation.request")) {
		outbound_put_response(endpoint, publication->request, response, &publication->hop);
		if (publication->subscription.established && response && response->status < 300)
			send_subscribe(publication, NULL);
		free_publication(publication);
		return;
	}
	publication->acknowledged = sip_response_event(response, publication->request, 0);
	event_set_side(publication->acknowledged, "src", SIDE_MCPTT);
	inbound_describe(endpoint, response, &publication->hop, publication->acknowledged);

	/* A new subscription gives the state at once, also after the server has restarted. */
	end_subscription(publication);
	outbound_begin_dialog(endpoint, &publication->subscription, publication->request,
			      take_notify, publication);
	send_subscribe(publication, subscribe_answered);
	timer_start(&publication->notify_timeout, FIRST_NOTIFY_TIMEOUT);
}

void publisher_send(struct publisher *publisher, const struct event *request)
{
	char *key = affiliation_key(request, "user");
	struct publication *publication = dict_get(&publisher->publications, key);
	struct sip_draft draft = { 0 };
	struct sip_dialog dialog;

	if (!publication) {
		publication = xalloc(sizeof(*publication));
		publication->publisher = publisher;
		publication->key = xstrdup(key);
		timer_init(&publication->notify_timeout, hub_clock(publisher->endpoint->hub),
			   notify_timed_out, publication);
		dict_put(&publisher->publications, key, publication);
	}
	free(key);
	sip_ctrans_disown(publication->publish);
	timer_stop(&publication->notify_timeout);
	event_free(publication->acknowledged);
	event_free(publication->request);
	publication->acknowledged = NULL;
	publication->server_notifies = false;
	publication->request = event_clone(request);

	outbound_write(publisher->endpoint, request, "PUBLISH", &draft);
	outbound_begin_dialog(publisher->endpoint, &dialog, request, NULL, NULL);
	publication->hop = dialog.hop;
	publication->publish =
		sip_dialog_request(&dialog, "PUBLISH", &draft, publish_answered, publication);
	sip_dialog_end(&dialog);
}

void publisher_take_invitation(struct publisher *publisher, const struct event *invitation)
{
	char *keys[] = {
		affiliation_key(invitation, "target"),
		xasprintf("%s %s", or_else(event_str(invitation, "group"), ""),
			  publisher->endpoint->hub->site->identity),
	};

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		struct publication *publication = dict_get(&publisher->publications, keys[i]);

		if (publication)
			confirm(publication);
		free(keys[i]);
	}
}

bool publisher_is_waiting(const struct publisher *publisher)
{
	const struct publication *publication;

	dict_foreach (publication, &publisher->publications)
		if (publication->publish)
			return true;
	return false;
}

void publisher_free(struct publisher *publisher)
{
	struct publication *publication;

	dict_foreach (publication, &publisher->publications)
		free_publication(publication);
}
