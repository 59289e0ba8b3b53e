/*
 * A user has at most one standing subscription for each group and event package; a new one replaces
 * it. Presence is answered from our own copy of the affiliations, which follows the stages' news.
 * Whether a conference subscription is allowed, and what it is told, the stages decide.
 */
#include "mcptt/notifier.h"

#include "mcptt/affiliation_key.h"
#include "mcptt/inbound.h"
#include "mcptt/outbound.h"
#include "port/query.h"

#define MAX_SUBSCRIPTIONS 200000

struct subscription {
	struct notifier *notifier;
	struct sip_dialog dialog;
	struct event *request;
	struct dict *index; /* where it is filed, or NULL */
	char *key;
	struct sip_strans *strans; /* the SUBSCRIBE that we owe an answer */
	struct query query;
	struct sip_ctrans *notify;
	struct event *next_state; /* to send when that NOTIFY has been answered */
	int64_t expires_s;
	int64_t version;
	struct timer expiry;
};

static void free_subscription(void *owner)
{
	struct subscription *subscription = owner;

	if (subscription->index)
		dict_remove(subscription->index, subscription->key);
	else
		queue_remove(&subscription->notifier->unfiled, subscription);
	query_stop(&subscription->query);
	sip_ctrans_disown(subscription->notify);
	timer_stop(&subscription->expiry);
	sip_dialog_end(&subscription->dialog);
	event_free(subscription->request);
	event_free(subscription->next_state);
	free(subscription->key);
	free(subscription);
}

/* NOTIFY */

static void notify(struct subscription *subscription, struct event *state);

static void notify_answered(void *owner, const struct sip_message *response)
{
	struct subscription *subscription = owner;
	struct event *next = subscription->next_state;

	subscription->notify = NULL;
	if (!response || response->status >= 300) {
		free_subscription(subscription);
		return;
	}
	subscription->next_state = NULL;
	if (next)
		notify(subscription, next);
}

/* One at a time, so that they cannot overtake each other. Takes over the state; may free the
 * subscription. */
static void notify(struct subscription *subscription, struct event *state)
{
	bool is_last = subscription->expires_s == 0 || !event_bool(state, "active", true);
	struct sip_draft draft = { 0 };

	if (subscription->notify && !is_last) {
		event_free(subscription->next_state);
		subscription->next_state = state;
		return;
	}
	if (is_last)
		sip_add_line(&draft.headers, "Subscription-State: terminated;reason=%s",
			     subscription->expires_s ? "noresource" : "timeout");
	else
		sip_add_line(&draft.headers, "Subscription-State: active;expires=%" PRId64,
			     (subscription->expiry.due -
			      hub_clock(subscription->notifier->endpoint->hub)->now + SECONDS(1) -
			      1) / SECONDS(1));
	event_set_int(state, "version", ++subscription->version);
	outbound_add_contact(&subscription->dialog, NULL, &draft);
	outbound_write(subscription->notifier->endpoint, state, "NOTIFY", &draft);
	event_free(state);
	sip_ctrans_disown(subscription->notify);
	subscription->notify = sip_dialog_request(&subscription->dialog, "NOTIFY", &draft,
						  notify_answered, subscription);
	if (is_last)
		free_subscription(subscription);
}

/* A client asks after all its groups, and a server after one user on one group. */
static void notify_presence(struct subscription *subscription)
{
	struct notifier *notifier = subscription->notifier;
	struct event *state = event_new("affiliation.state", 0);
	char *p_id = dict_remove(&notifier->publication_ids, subscription->key);

	event_copy_key(state, subscription->request, "group");
	event_copy_key(state, subscription->request, "user");
	event_set_bool(state, "affiliated",
		       dict_get(&notifier->affiliated, subscription->key) != NULL);
	event_set_str(state, "p_id", p_id);
	free(p_id);
	for (const struct dict_entry *entry = notifier->affiliated.first;
	     entry && !event_has(state, "group"); entry = entry->next) {
		const char *space = strchr(entry->key, ' ');

		if (streq(space, subscription->key)) {
			char *group = xstrndup(entry->key, (size_t)(space - entry->key));

			event_append(state, "groups", group);
			free(group);
		}
	}
	notify(subscription, state);
}

void notifier_take_affiliation(struct notifier *notifier, const struct event *news)
{
	if (event_side(news, "side") != SIDE_MCPTT)
		return;

	char *key = affiliation_key(news, "user");
	const char *keys[] = { key, strchr(key, ' ') };

	if (event_bool(news, "affiliated", true))
		dict_put(&notifier->affiliated, key, notifier);
	else
		dict_remove(&notifier->affiliated, key);
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		if (dict_get(&notifier->presence, keys[i]))
			notify_presence(dict_get(&notifier->presence, keys[i]));
	free(key);
}

void notifier_send_conference(struct notifier *notifier, const struct event *state)
{
	char *key = affiliation_key(state, "target");
	const struct dict *indexes[] = { &notifier->fetches, &notifier->conferences };

	for (size_t i = 0; i < ARRAY_SIZE(indexes); i++)
		if (dict_get(indexes[i], key))
			notify(dict_get(indexes[i], key), event_clone(state));
	free(key);
}

/* SUBSCRIBE */

static void accept_subscribe(struct subscription *subscription, struct sip_strans *strans,
			     struct sip_draft *draft)
{
	subscription->expires_s =
		MIN(sip_header_number(strans->request, "expires", 3600), MCPTT_FOR_GOOD);
	sip_add_line(&draft->headers, "Expires: %" PRId64, subscription->expires_s);
	outbound_add_contact(&subscription->dialog, NULL, draft);
	sip_strans_respond(strans, 200, draft);
	timer_start(&subscription->expiry,
		    subscription->expires_s ? SECONDS(subscription->expires_s) : ANSWER_TIMEOUT);
}

static void file_under(struct subscription *subscription, struct dict *index,
		       const struct event *event)
{
	if (subscription->index)
		return;
	if (subscription->expires_s == 0)
		index = &subscription->notifier->fetches;
	subscription->key = affiliation_key(event, "user");
	if (dict_get(index, subscription->key))
		free_subscription(dict_get(index, subscription->key));
	queue_remove(&subscription->notifier->unfiled, subscription);
	subscription->index = index;
	dict_put(index, subscription->key, subscription);
}

static void conference_answered(void *owner, const struct event *response)
{
	struct subscription *subscription = owner;
	struct sip_draft draft = { 0 };

	if (!inbound_is_accepted(subscription->notifier->endpoint, subscription->strans, response,
				 &draft)) {
		free_subscription(subscription);
		return;
	}
	accept_subscribe(subscription, subscription->strans, &draft);
	file_under(subscription, &subscription->notifier->conferences, response);
}

/* RFC 6665 4.2.2 */
static void expire(void *owner)
{
	struct subscription *subscription = owner;

	subscription->expires_s = 0;
	if (!event_is(subscription->request, "conference.request")) {
		notify_presence(subscription);
		return;
	}

	struct event *state = event_new("conference.state", 0);

	event_copy_key(state, subscription->request, "group");
	event_set_str(state, "target", event_str(subscription->request, "user"));
	notify(subscription, state);
}

/* The first SUBSCRIBE, and each that renews or ends it. */
static void subscribe(void *owner, struct sip_strans *strans)
{
	struct subscription *subscription = owner;
	struct notifier *notifier = subscription->notifier;
	struct endpoint *endpoint = notifier->endpoint;

	if (subscription->query.ref) {
		sip_strans_refuse(strans, 491, "an earlier SUBSCRIBE is still to be answered");
	} else if (!streq(strans->request->method, "SUBSCRIBE")) {
		sip_strans_refuse(strans, 481,
				  "this dialog is a subscription, and takes only SUBSCRIBE");
	} else if (event_is(subscription->request, "conference.request")) {
		struct event *request = event_clone(subscription->request);
		char *key = affiliation_key(request, "user");
		bool another_stands = !subscription->index && dict_get(&notifier->conferences, key);

		free(key);
		event_set_bool(request, "active",
			       another_stands ||
				       sip_header_number(strans->request, "expires", 1) > 0);
		inbound_describe(endpoint, strans->request, &strans->source, request);
		subscription->strans = strans;
		query_start(&subscription->query, endpoint->hub, request, conference_answered,
			    subscription);
	} else {
		accept_subscribe(subscription, strans, &(struct sip_draft){ 0 });
		file_under(subscription, &notifier->presence, subscription->request);
		notify_presence(subscription);
	}
}

void notifier_take_subscribe(struct notifier *notifier, struct sip_strans *strans)
{
	struct endpoint *endpoint = notifier->endpoint;
	struct event *request = inbound_read(endpoint, strans, NULL);

	if (!request)
		return;
	if (!sip_header_mentions(strans->request, "event", "presence") &&
	    !event_is(request, "conference.request"))
		sip_strans_refuse(strans, 489,
				  "expected the presence or conference event, with mcptt-info");
	else if (!event_has(request, "user"))
		sip_strans_refuse(strans, 400, "expected mcptt-info that names the user");
	else if (notifier->presence.count + notifier->conferences.count >= MAX_SUBSCRIPTIONS)
		inbound_refuse_for_now(endpoint, strans, 500, "there are too many subscriptions");
	if (strans->status >= 300) {
		event_free(request);
		return;
	}

	struct subscription *subscription = xalloc(sizeof(*subscription));

	subscription->notifier = notifier;
	subscription->request = request;
	timer_init(&subscription->expiry, hub_clock(endpoint->hub), expire, subscription);
	queue_push(&notifier->unfiled, subscription);
	sip_dialog_accept(&subscription->dialog, &endpoint->sip.dialogs, strans, subscribe,
			  subscription);
	subscribe(subscription, strans);
}

void notifier_keep_publication_id(struct notifier *notifier, const struct event *request)
{
	char *key = affiliation_key(request, "user");

	free(dict_remove(&notifier->publication_ids, key));
	if (event_has(request, "p_id") && notifier->publication_ids.count < MAX_SUBSCRIPTIONS)
		dict_put(&notifier->publication_ids, key,
			 xstrndup(event_str(request, "p_id"), URI_MAX_LENGTH));
	free(key);
}

void notifier_free(struct notifier *notifier)
{
	struct subscription *subscription;

	dict_foreach (subscription, &notifier->presence)
		free_subscription(subscription);
	dict_foreach (subscription, &notifier->conferences)
		free_subscription(subscription);
	dict_foreach (subscription, &notifier->fetches)
		free_subscription(subscription);
	while (notifier->unfiled.count)
		free_subscription(queue_at(&notifier->unfiled, 0));
	dict_clear(&notifier->affiliated, NULL);
	dict_clear(&notifier->publication_ids, free);
}
