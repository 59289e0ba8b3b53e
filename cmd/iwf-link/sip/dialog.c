/*
 * A dialog is filed by its Call-ID and our own tag, which are known from the start, so that a
 * NOTIFY finds it even ahead of the 200. The route set is fixed when it is established; the remote
 * target moves with each re-INVITE and UPDATE. `hop` follows from those two.
 */
#include "sip/dialog.h"

#include <stdio.h>

#include "io/net.h"

static char *make_key(const char *call_id, const char *local_tag)
{
	return xasprintf("%s %s", local_tag, call_id);
}

struct sip_dialog *sip_dialog_find(const struct sip_dialog_table *table, const char *call_id,
				   const char *local_tag)
{
	char *key = make_key(call_id, local_tag);
	struct sip_dialog *dialog = dict_get(&table->all, key);

	free(key);
	return dialog;
}

static void add_to_table(struct sip_dialog *dialog)
{
	if (!dialog->take)
		return;
	dialog->key = make_key(dialog->call_id, dialog->local_tag);
	dict_put(&dialog->table->all, dialog->key, dialog);
}

void sip_dialog_begin(struct sip_dialog *dialog, struct sip_dialog_table *table,
		      const struct sip_hop *hop, const char *from, const char *to,
		      const char *target, sip_request_fn *take, void *owner)
{
	*dialog = (struct sip_dialog){
		.table = table,
		.call_id = xasprintf("%08" PRIx32 "%08" PRIx32 "@%s", random_number(),
				     random_number(), table->settings->domain),
		.local_uri = xstrdup(from),
		.remote_uri = xstrdup(to),
		.target = xstrdup(target),
		.hop = *hop,
		.take = take,
		.owner = owner,
	};
	snprintf(dialog->local_tag, sizeof(dialog->local_tag), "%08" PRIx32, random_number());
	add_to_table(dialog);
}

static void read_routes(struct sip_dialog *dialog, const struct sip_message *message, bool reversed)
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
static void choose_hop(struct sip_dialog *dialog)
{
	struct sip_party route;
	struct sip_hop hop = { 0 };

	sip_party_parse(&route, queue_at(&dialog->routes, 0));

	const char *next = or_else(route.uri, dialog->target);

	/* A connection that works is worth more than the address that a Contact gives. */
	if (!dialog->hop.tcp && sip_uri_address(next, &hop.address, &hop.tcp) &&
	    dialog->table->trusts(dialog->table->owner, &hop.address) &&
	    (sip_uri_has_port(next) || !address_same_host(&hop.address, &dialog->hop.address)))
		dialog->hop = hop;
	sip_party_free(&route);
}

static void take_target(struct sip_dialog *dialog, const struct sip_message *message)
{
	if (message->contact.uri && !strchr(message->contact.uri, ' '))
		replace_string(&dialog->target, message->contact.uri);
	choose_hop(dialog);
}

void sip_dialog_accept(struct sip_dialog *dialog, struct sip_dialog_table *table,
		       const struct sip_strans *strans, sip_request_fn *take, void *owner)
{
	const struct sip_message *request = strans->request;

	*dialog = (struct sip_dialog){
		.table = table,
		.call_id = xstrdup(request->call_id),
		.local_uri = xstrdup(request->to.uri),
		.remote_uri = xstrdup(request->from.uri),
		.remote_tag = xstrdup(request->from.tag),
		.target = xstrdup(request->from.uri),
		.remote_cseq = request->cseq,
		.hop = strans->hop,
		.established = true,
		.take = take,
		.owner = owner,
	};
	memcpy(dialog->local_tag, strans->to_tag, sizeof(dialog->local_tag));
	read_routes(dialog, request, false);
	take_target(dialog, request);
	add_to_table(dialog);
}

void sip_dialog_confirm(struct sip_dialog *dialog, const struct sip_message *response)
{
	if (!dialog->established) {
		replace_string(&dialog->remote_tag, response->to.tag);
		read_routes(dialog, response, true);
	}
	dialog->established = true;
	take_target(dialog, response);
}

void sip_dialog_end(struct sip_dialog *dialog)
{
	if (dialog->key)
		dict_remove(&dialog->table->all, dialog->key);
	while (dialog->routes.count)
		free(queue_pop(&dialog->routes));
	free(dialog->key);
	free(dialog->call_id);
	free(dialog->local_uri);
	free(dialog->remote_uri);
	free(dialog->remote_tag);
	free(dialog->target);
	*dialog = (struct sip_dialog){ 0 };
}

/* The head borrows from `lines` and `to`, which the caller frees. */
static struct sip_request_head make_head(const struct sip_dialog *dialog, const char *method,
					 uint32_t cseq, struct buf *lines, struct buf *to)
{
	for (size_t i = 0; i < dialog->routes.count; i++)
		sip_add_line(lines, "Route: %s", (const char *)queue_at(&dialog->routes, i));
	sip_add_line(lines, "From: <%s>;tag=%s", dialog->local_uri, dialog->local_tag);
	sip_add_line(lines, "Call-ID: %s", dialog->call_id);
	buf_printf(to, "<%s>%s%s", dialog->remote_uri, dialog->remote_tag ? ";tag=" : "",
		   or_else(dialog->remote_tag, ""));
	return (struct sip_request_head){
		method,
		dialog->target,
		lines->data,
		to->data,
		cseq,
		dialog->hop,
		.may_wait = streq(method, "PUBLISH") || streq(method, "SUBSCRIBE"),
	};
}

struct sip_ctrans *sip_dialog_request(struct sip_dialog *dialog, const char *method,
				      struct sip_draft *draft, sip_response_fn *answered,
				      void *owner)
{
	struct buf lines = { 0 }, to = { 0 };
	struct sip_request_head head = make_head(dialog, method, ++dialog->local_cseq, &lines, &to);
	struct sip_ctrans *ctrans =
		sip_ctrans_start(dialog->table->clients, &head, draft, answered, owner);

	buf_free(&lines);
	buf_free(&to);
	return ctrans;
}

void sip_dialog_acknowledge(struct sip_dialog *dialog, struct sip_ctrans *invite,
			    const struct sip_message *response)
{
	struct buf lines = { 0 }, to = { 0 };

	sip_dialog_confirm(dialog, response);

	struct sip_request_head head = make_head(dialog, "ACK", response->cseq, &lines, &to);

	sip_ctrans_acknowledge(invite, &head);
	buf_free(&lines);
	buf_free(&to);
}

void sip_dialog_add_contact(const struct sip_dialog *dialog, const char *user,
			    const char *uri_parameters, const char *parameters,
			    struct sip_draft *draft)
{
	struct address local = sip_transport_local(dialog->table->clients->transport, &dialog->hop);
	char text[ADDRESS_TEXT_SIZE];

	sip_add_line(&draft->headers, "Contact: <sip:%s@%s%s%s>%s", user,
		     address_format(&local, text), dialog->hop.tcp ? ";transport=tcp" : "",
		     uri_parameters, parameters);
}

void sip_dialog_receive(struct sip_dialog_table *table, struct sip_strans *strans)
{
	const struct sip_message *request = strans->request;
	struct sip_dialog *dialog = sip_dialog_find(table, request->call_id, request->to.tag);

	if (!dialog || (dialog->remote_tag && !streq(dialog->remote_tag, request->from.tag))) {
		sip_strans_refuse(strans, 481, "there is no such dialog");
		return;
	}
	if (request->cseq < dialog->remote_cseq) {
		sip_strans_refuse(strans, 500, "the request is out of order");
		return;
	}
	dialog->remote_cseq = request->cseq;
	if (strans->is_invite || streq(request->method, "UPDATE"))
		take_target(dialog, request);
	dialog->take(dialog->owner, strans);
}
