/*
 * Our affiliations at the MCPTT server. Its 200 to a PUBLISH only acknowledges, and the NOTIFY of
 * our subscription gives the result. From a server that sends none, the 200 has to do.
 */
#include "hub/stages.h"
#include "mcptt/messages.h"
#include "mcptt/subscriptions.h"

#define NOTIFY_PATIENCE SECONDS(2)

struct publication {
	struct link *link;
	char *key;
	struct event *request; /* the latest from the stages */
	struct sip_hop hop;
	struct sip_ctrans *publish, *subscribe;
	struct sip_dialog subscription; /* has no `table` while there is none */
	struct event *acknowledged;	/* the 200, while the NOTIFY is awaited */
	bool held;
	struct timer patience;
};

static void end_subscription(struct publication *publication)
{
	sip_ctrans_disown(publication->subscribe);
	publication->subscribe = NULL;
	sip_dialog_end(&publication->subscription);
}

static void free_publication(struct publication *publication)
{
	dict_remove(&publication->link->publications, publication->key);
	end_subscription(publication);
	sip_ctrans_disown(publication->publish);
	timer_stop(&publication->patience);
	event_free(publication->acknowledged);
	event_free(publication->request);
	free(publication->key);
	free(publication);
}

static void confirm(void *owner)
{
	struct publication *publication = owner;

	timer_stop(&publication->patience);
	if (!publication->acknowledged)
		return;
	stages_put(publication->link, publication->acknowledged);
	publication->acknowledged = NULL;
	publication->held = true;
}

static void lose(struct publication *publication, const struct sip_strans *notify)
{
	struct link *link = publication->link;
	struct event *event = event_new_response(publication->request, 0);

	event_set_side(event, "src", SIDE_MCPTT);
	if (publication->acknowledged)
		event_set_result(event, RESULT_FORBIDDEN);
	else
		event_set_str(event, "type", "deaffiliation.request");
	describe_arrival(link, notify->request, &notify->source, event);
	stages_put(link, event);
	free_publication(publication);
}

static void take_notify(void *owner, struct sip_strans *strans)
{
	struct publication *publication = owner;
	const struct sip_message *notify = strans->request;
	struct event *state = sip_request_event(notify, publication->request, 0);
	bool says_state = event_is(state, "affiliation.state") && !publication->publish;
	bool affiliated = event_bool(state, "affiliated", false);

	sip_strans_respond(strans, streq(notify->method, "NOTIFY") ? 200 : 481, NULL);
	event_free(state);
	if (sip_header_mentions(notify, "subscription-state", "terminated"))
		end_subscription(publication);
	if (says_state && affiliated)
		confirm(publication);
	else if (says_state && (publication->acknowledged || publication->held))
		lose(publication, strans);
}

static void subscribe_answered(void *owner, const struct sip_message *response)
{
	struct publication *publication = owner;

	publication->subscribe = NULL;
	if (response && response->status < 300) {
		sip_dialog_confirm(&publication->subscription, response);
		if (publication->acknowledged)
			timer_start(&publication->patience, NOTIFY_PATIENCE);
		return;
	}
	end_subscription(publication);
	confirm(publication);
}

static void send_subscribe(struct publication *publication, sip_response_fn *answered)
{
	struct sip_draft draft = { 0 };

	add_contact(&publication->subscription, NULL, &draft);
	mcptt_write_subscribe(publication->request, publication->link->port.site, &draft);
	publication->subscribe = sip_dialog_request(&publication->subscription, "SUBSCRIBE", &draft,
						    answered, publication);
	if (!answered)
		publication->subscribe = NULL;
}

static void publish_answered(void *owner, const struct sip_message *response)
{
	struct publication *publication = owner;
	struct link *link = publication->link;

	publication->publish = NULL;
	if (!response || response->status >= 300 ||
	    !event_is(publication->request, "affiliation.request")) {
		report_response(link, publication->request, response, &publication->hop);
		if (publication->subscription.established && response && response->status < 300)
			send_subscribe(publication, NULL);
		free_publication(publication);
		return;
	}
	publication->acknowledged = sip_response_event(response, publication->request, 0);
	event_set_side(publication->acknowledged, "src", SIDE_MCPTT);
	describe_arrival(link, response, &publication->hop, publication->acknowledged);

	/* A new subscription gives the state at once, also after the server has restarted. */
	end_subscription(publication);
	begin_dialog_for(link, &publication->subscription, publication->request, take_notify,
			 publication);
	send_subscribe(publication, subscribe_answered);
	timer_start(&publication->patience, NOTIFY_PATIENCE);
}

void publisher_send(struct link *link, const struct event *request)
{
	char *key = affiliation_key(request, "user");
	struct publication *publication = dict_get(&link->publications, key);
	struct sip_draft draft = { 0 };
	struct sip_dialog dialog;

	if (!publication) {
		publication = xalloc(sizeof(*publication));
		publication->link = link;
		publication->key = xstrdup(key);
		timer_init(&publication->patience, link_clock(link), confirm, publication);
		dict_put(&link->publications, key, publication);
	}
	free(key);
	sip_ctrans_disown(publication->publish);
	timer_stop(&publication->patience);
	event_free(publication->acknowledged);
	event_free(publication->request);
	publication->acknowledged = NULL;
	publication->request = event_clone(request);

	write_request(link, request, &draft);
	begin_dialog_for(link, &dialog, request, NULL, NULL);
	publication->hop = dialog.hop;
	publication->publish =
		sip_dialog_request(&dialog, "PUBLISH", &draft, publish_answered, publication);
	sip_dialog_end(&dialog);
}

void publisher_take_hint(struct link *link, const struct event *invitation)
{
	char *keys[] = {
		affiliation_key(invitation, "target"),
		xasprintf("%s %s", or_else(event_str(invitation, "group"), ""),
			  link->port.site->identity),
	};

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		struct publication *publication = dict_get(&link->publications, keys[i]);

		if (publication)
			confirm(publication);
		free(keys[i]);
	}
}

bool publisher_is_waiting(const struct link *link)
{
	const struct publication *publication;

	dict_foreach (publication, &link->publications)
		if (publication->publish)
			return true;
	return false;
}

void publisher_free(struct link *link)
{
	struct publication *publication;

	dict_foreach (publication, &link->publications)
		free_publication(publication);
}
