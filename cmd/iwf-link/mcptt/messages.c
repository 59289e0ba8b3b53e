/*
 * A MESSAGE that carries a request is answered as the stages answer that; any other is accepted at
 * once. Likewise, the peer's response to one of ours is the answer to the stages' request.
 */
#include "mcptt/messages.h"

#include "mcptt/inbound.h"
#include "mcptt/outbound.h"

/* Sending */

struct message {
	struct messages *messages;
	struct event *event;
	struct sip_hop hop;
	struct sip_ctrans *ctrans;
};

static void free_message(struct message *message)
{
	queue_remove(&message->messages->sent, message);
	event_free(message->event);
	free(message);
}

static void message_answered(void *owner, const struct sip_message *response)
{
	struct message *message = owner;

	if (outbound_falls_back_to_leg(message->event, response)) {
		messages_send(message->messages, message->event);
		free_message(message);
		return;
	}
	if (!event_is_request(message->event) && (!response || response->status >= 300))
		report("the MCPTT peer did not take a %s: %s", event_type(message->event),
		       response ? response->reason : "no answer");
	outbound_put_response(message->messages->endpoint, message->event, response, &message->hop);
	free_message(message);
}

static bool raises(const struct event *notice)
{
	return event_is(notice, "alert.request") ? event_bool(notice, "active", true)
						 : event_level(notice) != LEVEL_NONE;
}

/* An alert is one user's. A member has the emergency of a group, and a server that of a leg. */
static const char *subject_of(const struct event *notice)
{
	const char *user = or_else(event_str(notice, "user"), "");

	if (event_is(notice, "alert.request"))
		return or_else(event_str(notice, "initiator"), user);
	return event_has(notice, "target") ? "" : or_else(event_str(notice, "leg"), user);
}

void messages_supersede(struct messages *messages, const struct event *notice)
{
	for (size_t i = messages->sent.count; i-- > 0;) {
		struct message *message = queue_at(&messages->sent, i);
		const struct event *old = message->event;

		if (!event_is(old, event_type(notice)) || raises(old) == raises(notice) ||
		    !streq(event_call_key(old), event_call_key(notice)) ||
		    !party_same(event_party(old, ROLE_TARGET), event_party(notice, ROLE_TARGET)) ||
		    !streq(subject_of(old), subject_of(notice)))
			continue;
		sip_ctrans_abandon(message->ctrans);
		outbound_put_result(messages->endpoint, old, RESULT_CANCELLED);
		free_message(message);
	}
}

void messages_send(struct messages *messages, const struct event *event)
{
	struct message *message = xalloc(sizeof(*message));
	struct sip_draft draft = { 0 };
	struct sip_dialog dialog;

	outbound_write(messages->endpoint, event, "MESSAGE", &draft);
	outbound_begin_dialog(messages->endpoint, &dialog, event, NULL, NULL);
	*message = (struct message){ messages, event_clone(event), dialog.hop, NULL };
	message->ctrans = sip_dialog_request(&dialog, "MESSAGE", &draft, message_answered, message);
	queue_push(&messages->sent, message);
	sip_dialog_end(&dialog);
}

/* Receiving */

/* TS 24.379 11.1.5: the user who is asked to call back confirms that in a MESSAGE of its own. */
static void confirm_callback(struct messages *messages, const struct event *response)
{
	struct event *confirmation = event_clone(response);

	event_set_party(confirmation, ROLE_USER, event_party(response, ROLE_TARGET));
	event_set_party(confirmation, ROLE_TARGET, event_party(response, ROLE_USER));
	if (messages->endpoint->hub->site->mcptt.peer.port)
		messages_send(messages, confirmation);
	event_free(confirmation);
}

static void accept_message(void *messages, struct sip_strans *strans, const struct event *response,
			   struct sip_draft *draft)
{
	sip_strans_respond(strans, 200, draft);
	if (event_is(response, "callback.response"))
		confirm_callback(messages, response);
}

static bool has_its_parties(const struct event *request)
{
	if (starts_with(event_type(request), "callback.") || event_is(request, "keys.message"))
		return event_has(request, "user") && event_has(request, "target");
	return event_has(request, "group") || event_is(request, "groupstatus.request") ||
	       event_is(request, "sip.request");
}

void messages_take(struct messages *messages, struct sip_strans *strans)
{
	struct event *request = inbound_read(messages->endpoint, strans, NULL);

	if (!request)
		return;
	if (!has_its_parties(request) ||
	    (event_is(request, "sip.request") && !sip_part(strans->request, INFO_TYPE))) {
		sip_strans_refuse(strans, has_its_parties(request) ? 415 : 400,
				  "expected an MCPTT body that names its parties");
		event_free(request);
	} else if (event_is_request(request) && !event_is(request, "sip.request")) {
		relay_start(&messages->received, strans, request);
	} else {
		sip_strans_respond(strans, 200, NULL);
		hub_put(messages->endpoint->hub, request);
	}
}

void messages_init(struct messages *messages, struct endpoint *endpoint)
{
	*messages =
		(struct messages){ .endpoint = endpoint,
				   .received = { endpoint, accept_message, .owner = messages } };
}

void messages_free(struct messages *messages)
{
	for (struct message *message; (message = queue_at(&messages->sent, 0));
	     free_message(message))
		sip_ctrans_disown(message->ctrans);
	relays_free(&messages->received);
}
