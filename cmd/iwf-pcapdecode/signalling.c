/*
 * An event for every SIP message, with what its dialog and transaction add to it. A message that
 * was seen before, on this hop or another, is marked as a repeat. Only this file begins legs.
 */
#include "signalling.h"

#include "wire/sip/describe.h"
#include "wire/sip_event.h"

#define MAX_SIGHTINGS 64

/* Sooner than this, the same message on the same hop is the capture's doing, not the sender's. */
#define SOONEST_RETRANSMISSION MILLISECONDS(100)

struct sighting {
	int status;   /* 0: the request */
	uint32_t tag; /* hashes of what tells one message from another, and one hop from another */
	uint32_t hop;
	usec_t time;
};

struct transaction {
	char *type; /* of the request's event; NULL if that was not seen */
	struct party parties[ROLE_COUNT];
	struct sighting *sightings;
	size_t sighting_count;
};

static void finish(void *context, void *item)
{
	struct transaction *transaction = item;

	free(transaction->type);
	for (enum role role = 0; role < ROLE_COUNT; role++)
		party_free(&transaction->parties[role]);
	free(transaction->sightings);
}

static const struct recent_kind transactions_kind = { sizeof(struct transaction), SECONDS(180),
						      16384, finish };

static void forget_group(void *context, void *item)
{
	free(*(char **)item);
}

static const struct recent_kind sessions_kind = { sizeof(char *), CALL_LIFETIME, 8192,
						  forget_group };

static uint32_t mix(uint32_t hash, const char *text)
{
	for (; text && *text; text++)
		hash = hash * 33 + (uint8_t)*text;
	return hash;
}

static struct transaction *transaction_of(struct signalling *signalling,
					  const struct sip_message *message)
{
	struct buf key = { 0 };

	buf_add_number(&key, message->cseq, 4);
	buf_add(&key, message->cseq_method, strlen(message->cseq_method) + 1);
	buf_add(&key, message->call_id, strlen(message->call_id) + 1);
	buf_add_text(&key, or_else(message->from.tag, ""));

	struct transaction *transaction = recent_get(&signalling->transactions, slice_of_buf(&key));

	buf_free(&key);
	return transaction;
}

static void mark_repeat(struct transaction *transaction, const struct sip_message *message,
			const struct flow *flow, struct event *event)
{
	struct sighting now = {
		.status = message->status,
		.tag = mix(mix(0, message->to.tag), sip_header(message, "rseq")),
		.hop = mix(flow->to.port, sip_header(message, "via")),
		.time = event_time(event, "t", 0),
	};

	for (size_t i = 0; i < transaction->sighting_count; i++) {
		struct sighting *seen = &transaction->sightings[i];

		if (seen->status != now.status || seen->tag != now.tag)
			continue;
		event_set_bool(event, "repeat", true);
		if (seen->hop != now.hop)
			continue;
		event_set_flag(event, "retransmission",
			       now.time - seen->time >= SOONEST_RETRANSMISSION);
		seen->time = now.time;
		return;
	}
	if (transaction->sighting_count == MAX_SIGHTINGS)
		return;
	transaction->sightings =
		xrealloc(transaction->sightings, transaction->sighting_count + 1, sizeof(now));
	transaction->sightings[transaction->sighting_count++] = now;
}

/* Some send from a throw-away port, and name their real one only in the Via. */
static struct hop hop_of(const struct dissection *dissection, const struct sip_message *message,
			 const struct flow *flow)
{
	struct hop hop = dissection_hop(dissection, flow);
	struct address *client = message->method ? &hop.from : &hop.to;
	struct sip_via via;

	if (sip_top_via(message, &via)) {
		client->port = via.port && !via.rport ? via.port : client->port;
		free(via.branch);
	}
	hop.from_iwf |= dissection_is_iwf(dissection, &hop.from);
	return hop;
}

static struct event *response_event(const struct sip_message *message,
				    const struct transaction *transaction, usec_t time)
{
	if (!transaction->type)
		return sip_response_event(message, NULL, time);

	struct event *request = event_new(transaction->type, time);

	for (enum role role = 0; role < ROLE_COUNT; role++)
		event_set_party(request, role, transaction->parties[role]);

	struct event *event = sip_response_event(message, request, time);

	event_free(request);
	return event;
}

static void remember_request(struct transaction *transaction, const struct event *event)
{
	transaction->type = xstrdup(event_type(event));
	for (enum role role = 0; role < ROLE_COUNT; role++)
		transaction->parties[role] = party_copy(event_party(event, role));
}

static bool begins_dialog(const struct sip_message *message)
{
	return !message->to.tag &&
	       (streq(message->method, "INVITE") || streq(message->method, "SUBSCRIBE"));
}

static bool ends_dialog(const struct sip_message *message, const struct event *event)
{
	return streq(message->method, "BYE") ||
	       (message->status >= 300 &&
		(event_is(event, "call.response") || event_is(event, "private.response")));
}

/* A re-join names only its session, so the group is the one that last had that session. */
static void recall_group(struct signalling *signalling, struct event *event)
{
	const char *session = event_str(event, "session"), *group = event_str(event, "group");
	struct recent *sessions = &signalling->sessions;

	if (session && group) {
		replace_string(recent_get(sessions, key_of_text(session)), group);
	} else if (session) {
		char **known = recent_find(sessions, key_of_text(session));

		event_set_str(event, "group", known ? *known : NULL);
	}
}

/* A message that the capture cut short is no fault of its sender's. */
static void blame_snap_length(struct dissection *dissection, struct event *event)
{
	if (dissection->packet->data.length >= dissection->packet->wire_length)
		return;
	event_remove(event, "malformed");
	event_set_bool(event, "truncated", true);
	dissection_skip(dissection, SKIP_TRUNCATED);
}

static void share_names(struct leg *leg, struct event *event)
{
	if (event_is(event, "call.response") || event_is(event, "private.response"))
		event_copy_key(leg->request, event, "session");
	if (!party_known(event_party(event, ROLE_GROUP)))
		event_set_party(event, ROLE_GROUP, event_party(leg->request, ROLE_GROUP));
	event_set_str(event, "call", leg->call);
}

bool sip_decode(struct signalling *signalling, const struct flow *flow, struct slice bytes)
{
	struct sip_message *message = sip_parse(bytes);

	if (!message)
		return false;

	usec_t time = signalling->dissection->packet->time;
	struct transaction *transaction = transaction_of(signalling, message);
	struct leg *leg = leg_find(signalling->legs, message->call_id);
	bool is_new = message->method && !transaction->type && !message->unusable;
	struct hop hop = hop_of(signalling->dissection, message, flow);
	struct event *event =
		message->method
			? sip_request_event(message,
					    leg && !begins_dialog(message) ? leg->request : NULL,
					    time)
			: response_event(message, transaction, time);

	sip_describe(message, event);
	blame_snap_length(signalling->dissection, event);
	recall_group(signalling, event);
	if (is_new)
		remember_request(transaction, event);
	if (is_new && begins_dialog(message))
		leg = leg_begin(signalling->legs, message, event);
	if (!message->unusable)
		mark_repeat(transaction, message, flow, event);
	if (leg) {
		share_names(leg, event);
		leg_learn_media(signalling->legs, leg, message, &hop, !event_has(event, "repeat"));
		if (ends_dialog(message, event))
			leg_leave_call(signalling->legs, leg);
	}
	dissection_place(signalling->dissection, event, &hop);
	dissection_emit(signalling->dissection, event);
	sip_free(message);
	return true;
}

void signalling_init(struct signalling *signalling, struct dissection *dissection,
		     struct legs *legs)
{
	*signalling = (struct signalling){ .dissection = dissection, .legs = legs };
	recent_init(&signalling->transactions, &transactions_kind, &dissection->now, NULL);
	recent_init(&signalling->sessions, &sessions_kind, &dissection->now, NULL);
}
