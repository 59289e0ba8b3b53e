#include "hub/stages.h"
#include "mcptt/messages.h"
#include "mcptt/subscriptions.h"

#define MAX_SUBSCRIPTIONS 200000

struct notifier {
	struct dict affiliated;	     /* the MCPTT users on our groups, by affiliation_key() */
	struct dict publication_ids; /* the p-id that the next NOTIFY repeats */
	struct dict presence; /* struct subscription, likewise; with no group for all of a user's */
	struct dict conferences;
	struct dict fetches;  /* subscriptions for one NOTIFY, which leave a standing one alone */
	struct queue unfiled; /* conference subscriptions that await the stages */
};

struct subscription {
	struct link *link;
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
		queue_remove(&subscription->link->notifier->unfiled, subscription);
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
			     (subscription->expiry.due - link_clock(subscription->link)->now +
			      SECONDS(1) - 1) /
				     SECONDS(1));
	event_set_int(state, "version", ++subscription->version);
	add_contact(&subscription->dialog, NULL, &draft);
	write_request(subscription->link, state, &draft);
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
	struct notifier *notifier = subscription->link->notifier;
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

void notifier_take_affiliation(struct link *link, const struct event *news)
{
	struct notifier *notifier = link->notifier;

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

void notifier_send_conference(struct link *link, const struct event *state)
{
	char *key = affiliation_key(state, "target");
	const struct dict *indexes[] = { &link->notifier->fetches, &link->notifier->conferences };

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
	add_contact(&subscription->dialog, NULL, draft);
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
		index = &subscription->link->notifier->fetches;
	subscription->key = affiliation_key(event, "user");
	if (dict_get(index, subscription->key))
		free_subscription(dict_get(index, subscription->key));
	queue_remove(&subscription->link->notifier->unfiled, subscription);
	subscription->index = index;
	dict_put(index, subscription->key, subscription);
}

static void conference_answered(void *owner, const struct event *response)
{
	struct subscription *subscription = owner;
	struct sip_draft draft = { 0 };
	int status = mcptt_write_response(response, subscription->link->port.site->domain, &draft);

	if (status >= 300) {
		sip_strans_respond(subscription->strans, status, &draft);
		free_subscription(subscription);
		return;
	}
	accept_subscribe(subscription, subscription->strans, &draft);
	file_under(subscription, &subscription->link->notifier->conferences, response);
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
	struct link *link = subscription->link;

	if (!streq(strans->request->method, "SUBSCRIBE") || subscription->query.ref) {
		sip_strans_respond(strans, subscription->query.ref ? 491 : 481, NULL);
	} else if (event_is(subscription->request, "conference.request")) {
		struct event *request = event_clone(subscription->request);
		char *key = affiliation_key(request, "user");
		bool another_stands =
			!subscription->index && dict_get(&link->notifier->conferences, key);

		free(key);
		event_set_bool(request, "active",
			       another_stands ||
				       sip_header_number(strans->request, "expires", 1) > 0);
		describe_arrival(link, strans->request, &strans->source, request);
		subscription->strans = strans;
		query_start(&subscription->query, &link->port, request, conference_answered,
			    subscription);
	} else {
		accept_subscribe(subscription, strans, &(struct sip_draft){ 0 });
		file_under(subscription, &link->notifier->presence, subscription->request);
		notify_presence(subscription);
	}
}

void notifier_take_subscribe(struct link *link, struct sip_strans *strans)
{
	struct notifier *notifier = link->notifier;
	struct event *request = vetted_request(link, strans, NULL);

	if (!request)
		return;
	if (!sip_header_mentions(strans->request, "event", "presence") &&
	    !event_is(request, "conference.request"))
		sip_strans_refuse(strans, 489,
				  "expected the presence or conference event, with mcptt-info");
	else if (!event_has(request, "user"))
		sip_strans_refuse(strans, 400, "expected mcptt-info that names the user");
	else if (notifier->presence.count + notifier->conferences.count >= MAX_SUBSCRIPTIONS)
		respond_with_result(link, strans, RESULT_NO_RESOURCES);
	if (strans->status >= 300) {
		event_free(request);
		return;
	}

	struct subscription *subscription = xalloc(sizeof(*subscription));

	subscription->link = link;
	subscription->request = request;
	timer_init(&subscription->expiry, link_clock(link), expire, subscription);
	queue_push(&notifier->unfiled, subscription);
	sip_dialog_accept(&subscription->dialog, &link->sip->dialogs, strans, subscribe,
			  subscription);
	subscribe(subscription, strans);
}

/* PUBLISH */

/* A client's list may hold several groups. The SIP answer is that for the first. */
static void put_further_groups(struct link *link, const struct event *request)
{
	json_t *groups = event_json(request, "groups");
	struct diag ignored;

	for (size_t i = 1; i < json_array_size(groups); i++) {
		struct event *further = event_clone(request);

		event_set_json(further, "group", json_incref(json_array_get(groups, i)));
		if (event_check_names(further, NULL, &ignored) == 0)
			stages_put(link, further);
		else
			event_free(further);
	}
	json_decref(groups);
}

static void keep_publication_id(struct notifier *notifier, const struct event *request)
{
	char *key = affiliation_key(request, "user");

	free(dict_remove(&notifier->publication_ids, key));
	if (event_has(request, "p_id") && notifier->publication_ids.count < MAX_SUBSCRIPTIONS)
		dict_put(&notifier->publication_ids, key,
			 xstrndup(event_str(request, "p_id"), URI_MAX_LENGTH));
	free(key);
}

/* It is a hash of the key, so that no table of tags need be kept. */
static uint64_t tag_of(const char *key)
{
	uint64_t hash = UINT64_C(14695981039346656037);

	while (*key)
		hash = (hash ^ (uint8_t)*key++) * UINT64_C(1099511628211);
	return hash;
}

void notifier_add_entity_tag(const struct event *affiliation, struct sip_draft *draft)
{
	char *key = affiliation_key(affiliation, "user");

	sip_add_line(&draft->headers, "SIP-ETag: %016" PRIx64, tag_of(key));
	free(key);
}

/* RFC 3903 4.3, 4.5: a PUBLISH with no body refreshes or removes what its tag names. */
static bool recall_by_tag(const struct notifier *notifier, const char *tag, bool stays,
			  struct event *request)
{
	const struct dict_entry *entry = notifier->affiliated.first;
	uint64_t hash = strtoull(tag, NULL, 16);

	while (entry && tag_of(entry->key) != hash)
		entry = entry->next;
	if (!entry)
		return false;

	char *group = xstrndup(entry->key, strcspn(entry->key, " "));

	event_set_str(request, "type", stays ? "affiliation.request" : "deaffiliation.request");
	event_set_str(request, "group", group);
	event_set_str(request, "user", entry->key + strlen(group) + 1);
	free(group);
	return true;
}

/* TS 24.379 9.2.2.3.3 */
void notifier_take_publish(struct link *link, struct sip_strans *strans)
{
	int64_t expires = sip_header_number(strans->request, "expires", 1);
	struct event *request = vetted_request(link, strans, NULL);
	const char *tag =
		strans->request->part_count ? NULL : sip_header(strans->request, "sip-if-match");
	struct sip_draft draft = { 0 };

	if (!request)
		return;
	if (tag && !recall_by_tag(link->notifier, tag, expires > 0, request)) {
		sip_strans_refuse(strans, 412, "the entity tag names no affiliation");
	} else if (event_is(request, "sip.request") || !event_has(request, "user")) {
		sip_strans_refuse(strans, 489,
				  "expected the presence event, with mcptt-info and PIDF");
	} else if (expires > 0 && expires < MCPTT_FOR_GOOD) {
		sip_add_line(&draft.headers, "Min-Expires: %" PRId64, MCPTT_FOR_GOOD);
		sip_strans_respond(strans, 423, &draft);
	} else if (event_has(request, "inconsistent") ||
		   (event_is(request, "affiliation.request") && !event_has(request, "group"))) {
		sip_add_line(&draft.headers, "Expires: %" PRId64, expires);
		sip_strans_respond(strans, 200, &draft);
	} else {
		keep_publication_id(link->notifier, request);
		put_further_groups(link, request);
		relay_to_stages(link, strans, request);
		return;
	}
	event_free(request);
}

void notifier_start(struct link *link)
{
	link->notifier = xalloc(sizeof(*link->notifier));
}

void notifier_free(struct link *link)
{
	struct notifier *notifier = link->notifier;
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
	free(notifier);
}
