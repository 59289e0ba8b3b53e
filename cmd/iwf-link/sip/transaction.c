/* Transactions (RFC 3261 17, with the Accepted state of RFC 6026). */
#include <stdio.h>

#include "sip/sip_stack.h"

#define T1 MILLISECONDS(500)
#define T2 SECONDS(4)
#define GIVE_UP (64 * T1)
#define TRYING_DELAY MILLISECONDS(200)
#define MAX_RINGING SECONDS(180) /* Timer C */
#define MAX_IN_FLIGHT 64

static struct clock *clock_of(const struct sip_stack *sip)
{
	return link_clock(sip->link);
}

/* Server transactions */

static void free_server(struct server *server)
{
	dict_remove(&server->sip->servers, server->key);
	timer_stop(&server->resend);
	timer_stop(&server->end);
	timer_stop(&server->trim);
	sip_free(server->request);
	buf_free(&server->response);
	free(server->branch);
	free(server->key);
	free(server);
}

void server_disown(struct server *server)
{
	if (server) {
		server->cancelled = NULL;
		server->settled = NULL;
	}
}

static void settle(struct server *server, bool acknowledged)
{
	void (*settled)(void *, bool) = server->settled;

	timer_stop(&server->resend);
	server_disown(server);
	if (settled)
		settled(server->owner, acknowledged);
}

static void end_server(void *server)
{
	settle(server, false);
	free_server(server);
}

static void copy_headers(struct buf *out, const struct sip_message *request, const char *name,
			 const char *spelling)
{
	const char *value;

	for (size_t index = 0; (value = sip_header_next(request, name, &index));)
		sip_add_line(out, "%s: %s", spelling, value);
}

static void write_response(const struct sip_message *request, int status, const char *to_tag,
			   struct sip_draft *draft, struct buf *out)
{
	bool adds_tag = !request->to.tag && status > 100;

	sip_add_line(out, "SIP/2.0 %d %s", status, sip_reason_phrase(status));
	copy_headers(out, request, "via", "Via");
	if (status > 100 && status < 300)
		copy_headers(out, request, "record-route", "Record-Route");
	copy_headers(out, request, "from", "From");
	sip_add_line(out, "To: %s%s%s", or_else(sip_header(request, "to"), ""),
		     adds_tag ? ";tag=" : "", adds_tag ? to_tag : "");
	copy_headers(out, request, "call-id", "Call-ID");
	copy_headers(out, request, "cseq", "CSeq");
	sip_draft_finish(draft, out);
}

void server_respond(struct server *server, int status, struct sip_draft *draft)
{
	buf_truncate(&server->response, 0);
	write_response(server->request, status, server->to_tag, draft, &server->response);
	transport_send(server->sip, &server->hop, slice_of_buf(&server->response));
	server->status = status;
	timer_stop(&server->resend);
	if (status < 200)
		return;

	/* A 2xx is repeated even over TCP, since a later hop may be UDP. */
	server->interval = T1;
	server->cancelled = NULL;
	if (server->is_invite && (status < 300 || !server->hop.tcp))
		timer_start(&server->resend, T1);
	timer_start(&server->end, server->hop.tcp && !server->is_invite ? 0 : GIVE_UP);
	timer_start(&server->trim, 0);
}

/* An answered request is kept only for its response; whoever answered may still be reading it. */
static void trim_server(void *owner)
{
	struct server *server = owner;

	sip_free(server->request);
	server->request = NULL;
}

static void add_warning(const struct sip_stack *sip, struct sip_draft *draft, const char *why)
{
	char *text = xstrdup(why);

	for (char *at = text; (at = strpbrk(at, "\"\\"));)
		*at = '\'';
	sip_add_line(&draft->headers, "Warning: 399 %s \"%s\"", sip->link->site->domain, text);
	free(text);
}

void server_refuse(struct server *server, int status, const char *why)
{
	struct sip_draft draft = { 0 };

	add_warning(server->sip, &draft, why);
	server_respond(server, status, &draft);
}

static void resend_response(void *owner)
{
	struct server *server = owner;

	if (server->status == 0) {
		server_respond(server, 100, NULL);
		return;
	}
	transport_send(server->sip, &server->hop, slice_of_buf(&server->response));
	server->interval = MIN(2 * server->interval, T2);
	timer_start(&server->resend, server->interval);
}

/* Some peers send from a throw-away port, so a response goes to the port in Via (18.2.2). */
static struct hop response_hop(const struct hop *source, const struct sip_via *via)
{
	struct hop hop = *source;

	if (!hop.tcp && via->port)
		hop.address.port = via->port;
	return hop;
}

static void refuse_without_state(struct sip_stack *sip, const struct sip_message *request,
				 const struct hop *hop, int status, const char *why)
{
	struct sip_draft draft = { 0 };
	struct buf response = { 0 };

	if (streq(request->method, "ACK"))
		return;
	add_warning(sip, &draft, why);
	if (status == 503)
		sip_add_line(&draft.headers, "Retry-After: %d", sip->link->site->retry_after_s);
	write_response(request, status, "refused", &draft, &response);
	transport_send(sip, hop, slice_of_buf(&response));
	buf_free(&response);
}

void transactions_refuse_oversized(struct sip_stack *sip, struct slice start,
				   const struct hop *source)
{
	struct sip_message *request =
		sip_parse(slice_take(&start, MIN(start.length, SIP_MAX_MESSAGE)));

	report_once("closed a TCP connection whose message was longer than %d bytes",
		    SIP_MAX_MESSAGE);
	if (request && request->method && sip_header(request, "via"))
		refuse_without_state(sip, request, source, 513,
				     "the message is longer than 65535 bytes");
	sip_free(request);
}

/* Without the branch, so that the ACK of a 2xx and a CANCEL find their INVITE. */
static char *server_key(const struct sip_message *request, const char *method)
{
	return xasprintf("%s %" PRIu32 " %s %s", method, request->cseq,
			 or_else(request->from.tag, ""), request->call_id);
}

static struct server *find_server(const struct sip_stack *sip, const struct sip_message *request,
				  const char *method)
{
	char *key = server_key(request, method);
	struct server *server = dict_get(&sip->servers, key);

	free(key);
	return server;
}

static struct server *new_server(struct sip_stack *sip, struct sip_message *request,
				 const struct hop *source, const struct sip_via *via)
{
	struct server *server = xalloc(sizeof(*server));

	*server = (struct server){
		.sip = sip,
		.key = server_key(request, request->method),
		.branch = xstrdup(via->branch),
		.request = request,
		.source = *source,
		.hop = response_hop(source, via),
		.is_invite = streq(request->method, "INVITE"),
	};
	snprintf(server->to_tag, sizeof(server->to_tag), "%08" PRIx32, random_number());
	timer_init(&server->resend, clock_of(sip), resend_response, server);
	timer_init(&server->end, clock_of(sip), end_server, server);
	timer_init(&server->trim, clock_of(sip), trim_server, server);
	if (server->is_invite)
		timer_start(&server->resend, TRYING_DELAY);
	dict_put(&sip->servers, server->key, server);
	return server;
}

static void take_cancel(struct server *cancel)
{
	struct server *invite = find_server(cancel->sip, cancel->request, "INVITE");

	if (invite)
		memcpy(cancel->to_tag, invite->to_tag, sizeof(cancel->to_tag));
	server_respond(cancel, invite ? 200 : 481, NULL);
	if (invite && invite->cancelled)
		invite->cancelled(invite->owner);
}

/* Returns whether the request now belongs to a transaction. */
static bool take_request(struct sip_stack *sip, struct sip_message *request,
			 const struct hop *source, const struct sip_via *via)
{
	bool is_ack = streq(request->method, "ACK");
	struct hop hop = response_hop(source, via);
	struct server *server =
		request->unusable ? NULL
				  : find_server(sip, request, is_ack ? "INVITE" : request->method);

	if (server && !is_ack && server->status >= 300 && !streq(server->branch, via->branch)) {
		end_server(server); /* a new try that did not raise its CSeq */
		server = NULL;
	}
	if (request->unusable)
		refuse_without_state(sip, request, &hop, 400, request->flaw);
	else if (is_ack && server && server->status >= 200)
		settle(server, true);
	else if (!is_ack && server && server->status)
		transport_send(sip, &server->hop, slice_of_buf(&server->response));
	else if (!is_ack && !server &&
		 sip->servers.count >= (size_t)sip->link->site->mcptt.max_transactions)
		refuse_without_state(sip, request, &hop, 503, "too many transactions");
	else if (!is_ack && !server)
		server = new_server(sip, request, source, via);

	if (!server || server->request != request)
		return false;
	if (streq(request->method, "CANCEL"))
		take_cancel(server);
	else
		sip_take_request(sip, server);
	return true;
}

/* Client transactions */

struct client {
	struct sip_stack *sip;
	char *key;
	char *method, *uri, *lines, *to; /* `lines` begins with Via */
	uint32_t cseq;
	struct hop hop;
	struct buf message; /* the request; once that is answered, its ACK if it has one */
	response_fn *answered;
	void *owner;

	enum {
		CLIENT_WAITING,
		CLIENT_TRYING,
		CLIENT_PROCEEDING,
		CLIENT_COMPLETED
	} state;
	bool counts; /* toward the requests in flight */
	bool wants_cancel;
	struct timer resend, end;
	usec_t interval;
};

static bool is_invite(const struct client *client)
{
	return streq(client->method, "INVITE");
}

static void free_client(struct client *client)
{
	dict_remove(&client->sip->clients, client->key);
	timer_stop(&client->resend);
	timer_stop(&client->end);
	buf_free(&client->message);
	free(client->key);
	free(client->method);
	free(client->uri);
	free(client->lines);
	free(client->to);
	free(client);
}

static void launch(struct client *client)
{
	client->state = CLIENT_TRYING;
	client->sip->in_flight += client->counts;
	client->interval = T1;
	if (!transport_send(client->sip, &client->hop, slice_of_buf(&client->message)))
		timer_start(&client->end, 0);
	else if (!client->hop.tcp)
		timer_start(&client->resend, T1);
}

static void complete(struct client *client, const struct sip_message *response)
{
	struct sip_stack *sip = client->sip;
	response_fn *answered = client->answered;

	if (client->state == CLIENT_WAITING)
		queue_remove(&sip->waiting, client);
	else
		sip->in_flight -= client->counts;
	sip->unanswered -= !streq(client->method, "OPTIONS");
	client->state = CLIENT_COMPLETED;
	client->answered = NULL;
	timer_stop(&client->resend);
	while (sip->waiting.count && sip->in_flight < MAX_IN_FLIGHT)
		launch(queue_pop(&sip->waiting));
	if (answered)
		answered(client->owner, response);
}

static void end_client(void *owner)
{
	struct client *client = owner;

	if (client->state != CLIENT_COMPLETED)
		complete(client, NULL);
	free_client(client);
}

static void resend_request(void *owner)
{
	struct client *client = owner;

	transport_send(client->sip, &client->hop, slice_of_buf(&client->message));
	client->interval = is_invite(client) ? 2 * client->interval : MIN(2 * client->interval, T2);
	timer_start(&client->resend, client->interval);
}

static void write_request(const struct request_head *head, struct sip_draft *draft, struct buf *out)
{
	sip_add_line(out, "%s %s SIP/2.0", head->method, head->uri);
	buf_add_text(out, head->lines);
	sip_add_line(out, "To: %s", head->to);
	sip_add_line(out, "CSeq: %" PRIu32 " %s", head->cseq, head->method);
	sip_add_line(out, "Max-Forwards: 70");
	sip_draft_finish(draft, out);
}

/* Returns the head's lines behind a new Via, and its branch. The caller frees both. */
static char *with_via(const struct sip_stack *sip, const struct request_head *head, char **branch)
{
	struct address local = transport_local(sip, &head->hop);
	char text[ADDRESS_TEXT_SIZE];

	*branch = xasprintf("z9hG4bK%08" PRIx32 "%08" PRIx32, random_number(), random_number());
	return xasprintf("Via: SIP/2.0/%s %s;branch=%s;rport\r\n%s", head->hop.tcp ? "TCP" : "UDP",
			 address_format(&local, text), *branch, head->lines);
}

static struct client *new_client(struct sip_stack *sip, const struct request_head *head,
				 const char *branch, struct sip_draft *draft)
{
	struct client *client = xalloc(sizeof(*client));

	*client = (struct client){
		.sip = sip,
		.key = xasprintf("%s %s", branch, head->method),
		.method = xstrdup(head->method),
		.uri = xstrdup(head->uri),
		.lines = xstrdup(head->lines),
		.to = xstrdup(head->to),
		.cseq = head->cseq,
		.hop = head->hop,
		.counts = head->may_wait,
	};
	write_request(head, draft, &client->message);
	timer_init(&client->resend, clock_of(sip), resend_request, client);
	timer_init(&client->end, clock_of(sip), end_client, client);
	timer_start(&client->end, GIVE_UP);
	dict_put(&sip->clients, client->key, client);
	sip->unanswered += !streq(head->method, "OPTIONS");
	if (head->may_wait && sip->in_flight >= MAX_IN_FLIGHT)
		queue_push(&sip->waiting, client);
	else
		launch(client);
	return client;
}

struct client *client_start(struct sip_stack *sip, const struct request_head *head,
			    struct sip_draft *draft, response_fn *answered, void *owner)
{
	struct request_head full = *head;
	char *branch, *lines = with_via(sip, head, &branch);

	full.lines = lines;

	struct client *client = new_client(sip, &full, branch, draft);

	client->answered = answered;
	client->owner = owner;
	free(branch);
	free(lines);
	return client;
}

static struct request_head head_like(const struct client *invite, const char *method,
				     const char *to)
{
	return (struct request_head){ method,	    invite->uri, invite->lines, to,
				      invite->cseq, invite->hop, false };
}

/* 9.1: not before a provisional response has shown that the INVITE arrived. */
void client_cancel(struct client *client)
{
	client->wants_cancel = client->state != CLIENT_PROCEEDING;
	if (client->wants_cancel)
		return;

	struct request_head head = head_like(client, "CANCEL", client->to);
	char *branch = xstrndup(client->key, strcspn(client->key, " "));

	new_client(client->sip, &head, branch, NULL);
	timer_start(&client->end, GIVE_UP);
	free(branch);
}

static void send_ack(struct client *client, const struct request_head *head)
{
	client->hop = head->hop;
	buf_truncate(&client->message, 0);
	write_request(head, NULL, &client->message);
	transport_send(client->sip, &client->hop, slice_of_buf(&client->message));
}

void client_acknowledge(struct client *client, const struct request_head *head)
{
	struct request_head full = *head;
	char *branch, *lines = with_via(client->sip, head, &branch);

	full.lines = lines;
	send_ack(client, &full);
	free(branch);
	free(lines);
}

void client_disown(struct client *client)
{
	if (client)
		client->answered = NULL;
}

static void take_provisional(struct client *client, const struct sip_message *response)
{
	bool is_first = client->state == CLIENT_TRYING;

	client->state = CLIENT_PROCEEDING;
	client->interval = T2;
	if (!is_invite(client))
		return;
	timer_stop(&client->resend);
	if (is_first)
		timer_start(&client->end, MAX_RINGING);
	if (client->wants_cancel)
		client_cancel(client);
	if (client->answered)
		client->answered(client->owner, response);
}

static void take_response(struct sip_stack *sip, const struct sip_message *response,
			  const struct sip_via *via)
{
	char *key = xasprintf("%s %s", via->branch, response->cseq_method);
	struct client *client = response->unusable ? NULL : dict_get(&sip->clients, key);

	free(key);
	if (!client || client->state == CLIENT_WAITING)
		return;
	if (client->state == CLIENT_COMPLETED) {
		if (client->message.length && response->status >= 200)
			transport_send(sip, &client->hop, slice_of_buf(&client->message));
	} else if (response->status < 200) {
		take_provisional(client, response);
	} else {
		struct request_head ack = head_like(client, "ACK", sip_header(response, "to"));

		buf_free(&client->message);
		if (is_invite(client) && response->status >= 300)
			send_ack(client, &ack);
		timer_start(&client->end, is_invite(client) ? GIVE_UP : 0);
		complete(client, response);
	}
}

/* Both */

void transactions_receive(struct sip_stack *sip, struct slice bytes, const struct hop *source)
{
	struct sip_message *message = sip_parse(bytes);
	struct sip_via via;
	bool is_kept = false;

	if (message && sip_top_via(message, &via)) {
		if (message->method || !streq(message->cseq_method, "OPTIONS"))
			probe_heard(sip);
		if (message->method)
			is_kept = take_request(sip, message, source, &via);
		else
			take_response(sip, message, &via);
		free(via.branch);
	} else if (bytes.length > 4) {
		report_once("ignoring what is not SIP, or has no usable Via, on the SIP port");
	}
	if (!is_kept)
		sip_free(message);
}

void transactions_lose_hop(struct sip_stack *sip, const struct address *address)
{
	struct client *client;

	dict_foreach (client, &sip->clients)
		if (client->hop.tcp && client->state == CLIENT_TRYING &&
		    address_same(&client->hop.address, address))
			timer_start(&client->end, 0);
}

bool transactions_are_pending(const struct sip_stack *sip)
{
	return sip->unanswered > 0;
}

void transactions_free(struct sip_stack *sip)
{
	struct server *server;
	struct client *client;

	while (sip->waiting.count)
		queue_pop(&sip->waiting);
	dict_foreach (server, &sip->servers)
		free_server(server);
	dict_foreach (client, &sip->clients)
		free_client(client);
}
