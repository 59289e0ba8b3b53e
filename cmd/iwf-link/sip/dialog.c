#include <stdio.h>

#include "sip/sip_stack.h"
#include "wire/mcptt/write.h"
#include "wire/sip/describe.h"
#include "wire/sip_event.h"

static char *make_key(const char *call_id, const char *local_tag)
{
	return xasprintf("%s %s", local_tag, call_id);
}

struct dialog *dialog_find(const struct sip_stack *sip, const char *call_id, const char *local_tag)
{
	char *key = make_key(call_id, local_tag);
	struct dialog *dialog = dict_get(&sip->dialogs, key);

	free(key);
	return dialog;
}

static void enrol(struct dialog *dialog)
{
	if (!dialog->take)
		return;
	dialog->key = make_key(dialog->call_id, dialog->local_tag);
	dict_put(&dialog->sip->dialogs, dialog->key, dialog);
}

void dialog_begin(struct dialog *dialog, struct sip_stack *sip, const char *from, const char *to,
		  const char *target, void (*take)(void *, struct server *), void *owner)
{
	*dialog = (struct dialog){
		.sip = sip,
		.call_id = xasprintf("%08" PRIx32 "%08" PRIx32 "@%s", random_number(),
				     random_number(), sip->link->site->domain),
		.local_uri = xstrdup(from),
		.remote_uri = xstrdup(to),
		.target = xstrdup(target),
		.hop = transport_peer(sip),
		.take = take,
		.owner = owner,
	};
	snprintf(dialog->local_tag, sizeof(dialog->local_tag), "%08" PRIx32, random_number());
	enrol(dialog);
}

static void read_routes(struct dialog *dialog, const struct sip_message *message, bool reversed)
{
	const char *values;

	for (size_t index = 0; (values = sip_header_next(message, "record-route", &index));) {
		for (size_t length; (length = sip_value_length(values));
		     values += strspn(values, ", \t")) {
			queue_insert(&dialog->routes, reversed ? 0 : dialog->routes.count,
				     xstrndup(values, length));
			values += length;
		}
	}
}

/* We resolve no names, and follow no URI to a host that is not our peer. */
static void choose_hop(struct dialog *dialog)
{
	struct sip_party route;
	struct hop hop;

	sip_party_parse(&route, queue_at(&dialog->routes, 0));

	const char *next = or_else(route.uri, dialog->target);

	/* A connection that works is worth more than the address that a Contact gives. */
	if (!dialog->hop.tcp && sip_uri_address(next, &hop.address, &hop.tcp) &&
	    transport_trusts(dialog->sip, &hop.address) &&
	    (sip_uri_has_port(next) || !address_same_host(&hop.address, &dialog->hop.address)))
		dialog->hop = hop;
	sip_party_free(&route);
}

static void take_target(struct dialog *dialog, const struct sip_message *message)
{
	if (message->contact.uri && !strchr(message->contact.uri, ' '))
		replace_string(&dialog->target, message->contact.uri);
	choose_hop(dialog);
}

void dialog_accept(struct dialog *dialog, const struct server *server,
		   void (*take)(void *, struct server *), void *owner)
{
	const struct sip_message *request = server->request;

	*dialog = (struct dialog){
		.sip = server->sip,
		.call_id = xstrdup(request->call_id),
		.local_uri = xstrdup(request->to.uri),
		.remote_uri = xstrdup(request->from.uri),
		.remote_tag = xstrdup(request->from.tag),
		.target = xstrdup(request->from.uri),
		.remote_cseq = request->cseq,
		.hop = server->hop,
		.established = true,
		.take = take,
		.owner = owner,
	};
	memcpy(dialog->local_tag, server->to_tag, sizeof(dialog->local_tag));
	read_routes(dialog, request, false);
	take_target(dialog, request);
	enrol(dialog);
}

void dialog_confirm(struct dialog *dialog, const struct sip_message *response)
{
	if (!dialog->established) {
		replace_string(&dialog->remote_tag, response->to.tag);
		read_routes(dialog, response, true);
	}
	dialog->established = true;
	take_target(dialog, response);
}

void dialog_end(struct dialog *dialog)
{
	if (dialog->key)
		dict_remove(&dialog->sip->dialogs, dialog->key);
	while (dialog->routes.count)
		free(queue_pop(&dialog->routes));
	free(dialog->key);
	free(dialog->call_id);
	free(dialog->local_uri);
	free(dialog->remote_uri);
	free(dialog->remote_tag);
	free(dialog->target);
	*dialog = (struct dialog){ 0 };
}

/* The head borrows from `lines` and `to`, which the caller frees. */
static struct request_head make_head(const struct dialog *dialog, const char *method, uint32_t cseq,
				     struct buf *lines, struct buf *to)
{
	for (size_t i = 0; i < dialog->routes.count; i++)
		sip_add_line(lines, "Route: %s", (const char *)queue_at(&dialog->routes, i));
	sip_add_line(lines, "From: <%s>;tag=%s", dialog->local_uri, dialog->local_tag);
	sip_add_line(lines, "Call-ID: %s", dialog->call_id);
	buf_printf(to, "<%s>%s%s", dialog->remote_uri, dialog->remote_tag ? ";tag=" : "",
		   or_else(dialog->remote_tag, ""));
	return (struct request_head){
		method,
		dialog->target,
		lines->data,
		to->data,
		cseq,
		dialog->hop,
		.may_wait = streq(method, "PUBLISH") || streq(method, "SUBSCRIBE"),
	};
}

struct client *dialog_request(struct dialog *dialog, const char *method, struct sip_draft *draft,
			      response_fn *answered, void *owner)
{
	struct buf lines = { 0 }, to = { 0 };
	struct request_head head = make_head(dialog, method, ++dialog->local_cseq, &lines, &to);
	struct client *client = client_start(dialog->sip, &head, draft, answered, owner);

	buf_free(&lines);
	buf_free(&to);
	return client;
}

void dialog_acknowledge(struct dialog *dialog, struct client *invite,
			const struct sip_message *response)
{
	struct buf lines = { 0 }, to = { 0 };

	dialog_confirm(dialog, response);

	struct request_head head = make_head(dialog, "ACK", response->cseq, &lines, &to);

	client_acknowledge(invite, &head);
	buf_free(&lines);
	buf_free(&to);
}

/* The Contact of a focus is its session identity, at the address where it can be reached. */
void dialog_add_contact(const struct dialog *dialog, const char *session, struct sip_draft *draft)
{
	struct address local = transport_local(dialog->sip, &dialog->hop);
	const char *token = session ? strstr(session, ";gr=") : NULL;
	char text[ADDRESS_TEXT_SIZE];

	sip_add_line(&draft->headers, "Contact: <sip:iwf@%s%s%.*s>;%s;%s%s",
		     address_format(&local, text), dialog->hop.tcp ? ";transport=tcp" : "",
		     token ? (int)strcspn(token, "<>\" ") : 0, or_else(token, ""), MCPTT_TAG,
		     MCPTT_ICSI_TAG, session ? ";isfocus" : "");
}

void dialogs_receive(struct sip_stack *sip, struct server *server)
{
	const struct sip_message *request = server->request;
	struct dialog *dialog = dialog_find(sip, request->call_id, request->to.tag);

	if (!dialog || (dialog->remote_tag && !streq(dialog->remote_tag, request->from.tag))) {
		server_respond(server, 481, NULL);
		return;
	}
	if (request->cseq < dialog->remote_cseq) {
		server_refuse(server, 500, "the request is out of order");
		return;
	}
	dialog->remote_cseq = request->cseq;
	if (server->is_invite || streq(request->method, "UPDATE"))
		take_target(dialog, request);
	dialog->take(dialog->owner, server);
}
