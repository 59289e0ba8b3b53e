/* It keeps nothing: the stages hold the affiliations, and an entity tag is a hash of one's key. */
#include "mcptt/compositor.h"

#include "mcptt/affiliation_key.h"
#include "mcptt/inbound.h"
#include "wire/mcptt/names.h"

/* A client's list may hold several groups. The SIP answer is that for the first. */
static void put_further_groups(struct endpoint *endpoint, const struct event *request)
{
	json_t *groups = event_json(request, "groups");
	struct diag ignored;

	for (size_t i = 1; i < json_array_size(groups); i++) {
		struct event *further = event_clone(request);

		event_set_json(further, "group", json_incref(json_array_get(groups, i)));
		if (event_check_names(further, NULL, &ignored) == 0)
			hub_put(endpoint->hub, further);
		else
			event_free(further);
	}
	json_decref(groups);
}

static uint64_t tag_of(const char *key)
{
	uint64_t hash = UINT64_C(14695981039346656037);

	while (*key)
		hash = (hash ^ (uint8_t)*key++) * UINT64_C(1099511628211);
	return hash;
}

static void accept_publish(void *compositor, struct sip_strans *strans,
			   const struct event *response, struct sip_draft *draft)
{
	char *key = affiliation_key(response, "user");

	sip_add_line(&draft->headers, "Expires: %" PRId64,
		     event_is(response, "affiliation.response") ? MCPTT_FOR_GOOD : 0);
	sip_add_line(&draft->headers, "SIP-ETag: %016" PRIx64, tag_of(key));
	sip_strans_respond(strans, 200, draft);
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
void compositor_take_publish(struct compositor *compositor, struct sip_strans *strans)
{
	struct endpoint *endpoint = compositor->notifier->endpoint;
	int64_t expires = sip_header_number(strans->request, "expires", 1);
	struct event *request = inbound_read(endpoint, strans, NULL);
	const char *tag =
		strans->request->part_count ? NULL : sip_header(strans->request, "sip-if-match");
	struct sip_draft draft = { 0 };

	if (!request)
		return;
	if (tag && !recall_by_tag(compositor->notifier, tag, expires > 0, request)) {
		sip_strans_refuse(strans, 412, "the entity tag names no affiliation");
	} else if (event_is(request, "sip.request") || !event_has(request, "user")) {
		sip_strans_refuse(strans, 489,
				  "expected the presence event, with mcptt-info and PIDF");
	} else if (expires > 0 && expires < MCPTT_FOR_GOOD) {
		sip_add_line(&draft.headers, "Min-Expires: %" PRId64, MCPTT_FOR_GOOD);
		sip_strans_refuse_with(strans, 423, "Expires must be 0, or as in Min-Expires",
				       &draft);
	} else if (event_has(request, "inconsistent") ||
		   (event_is(request, "affiliation.request") && !event_has(request, "group"))) {
		sip_add_line(&draft.headers, "Expires: %" PRId64, expires);
		sip_strans_respond(strans, 200, &draft);
	} else {
		notifier_keep_publication_id(compositor->notifier, request);
		put_further_groups(endpoint, request);
		relay_start(&compositor->relays, strans, request);
		return;
	}
	event_free(request);
}

void compositor_init(struct compositor *compositor, struct notifier *notifier)
{
	*compositor =
		(struct compositor){ notifier,
				     { notifier->endpoint, accept_publish, .owner = compositor } };
}

void compositor_free(struct compositor *compositor)
{
	relays_free(&compositor->relays);
}
