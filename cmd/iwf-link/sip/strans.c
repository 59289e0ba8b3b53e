/*
 * `status` is the state:
 *   0        Trying: an INVITE gets 100 unless it is answered soon.
 *   1xx      Proceeding.
 *   2xx      Accepted: an INVITE's response is repeated until its ACK comes.
 *   3xx-6xx  Completed: likewise, but only over UDP.
 * A final response is kept until `end` fires, and answers each retransmission of the request.
 */
#include "sip/strans.h"

#include <stdio.h>

#include "io/net.h"
#include "io/report_once.h"

#define TRYING_DELAY MILLISECONDS(200)

static void free_strans(struct sip_strans *strans)
{
	dict_remove(&strans->table->all, strans->key);
	timer_stop(&strans->resend);
	timer_stop(&strans->end);
	timer_stop(&strans->trim);
	sip_free(strans->request);
	buf_free(&strans->response);
	free(strans->branch);
	free(strans->key);
	free(strans);
}

void sip_strans_disown(struct sip_strans *strans)
{
	if (strans) {
		strans->cancelled = NULL;
		strans->accepted = NULL;
	}
}

static void stop_resending(struct sip_strans *strans, bool confirmed)
{
	void (*accepted)(void *, bool) = strans->accepted;

	timer_stop(&strans->resend);
	sip_strans_disown(strans);
	if (accepted)
		accepted(strans->owner, confirmed);
}

static void terminate(void *strans)
{
	stop_resending(strans, false);
	free_strans(strans);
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

void sip_strans_respond(struct sip_strans *strans, int status, struct sip_draft *draft)
{
	struct sip_transport *transport = strans->table->transport;

	buf_truncate(&strans->response, 0);
	write_response(strans->request, status, strans->to_tag, draft, &strans->response);
	strans->status = status;
	timer_stop(&strans->resend);
	if (status < 200) {
		sip_transport_send(transport, &strans->hop, slice_of_buf(&strans->response));
		return;
	}
	sip_transport_send_final(transport, &strans->hop, slice_of_buf(&strans->response));

	/* A 2xx is repeated even over TCP, since a later hop may be UDP. */
	strans->interval = SIP_T1;
	strans->cancelled = NULL;
	if (strans->is_invite && (status < 300 || !strans->hop.tcp))
		timer_start(&strans->resend, SIP_T1);
	timer_start(&strans->end, strans->hop.tcp && !strans->is_invite ? 0 : SIP_TIMEOUT);
	timer_start(&strans->trim, 0);
}

/* An answered request is kept only for its response; whoever answered may still be reading it. */
static void drop_request(void *owner)
{
	struct sip_strans *strans = owner;

	sip_free(strans->request);
	strans->request = NULL;
}

/* Every refusal passes here. The operator is told first, and in the same words as the peer. */
static void explain(struct sip_strans_table *table, const struct sip_message *request,
		    const struct address *source, int status, const char *why,
		    struct sip_draft *draft)
{
	char text[SIP_WARNING_SIZE], address[ADDRESS_TEXT_SIZE];

	sip_warning_text(text, why);
	if (report_limit_allows(&table->refusals))
		report("refused %.32s from %.255s at %s (Call-ID %.128s): %d %s", request->method,
		       or_else(request->from.uri, "nobody"), address_format(source, address),
		       request->call_id, status, text);
	sip_draft_warning(draft, table->settings->domain, text);
}

void sip_strans_refuse_with(struct sip_strans *strans, int status, const char *why,
			    struct sip_draft *draft)
{
	explain(strans->table, strans->request, &strans->source.address, status, why, draft);
	sip_strans_respond(strans, status, draft);
}

void sip_strans_refuse(struct sip_strans *strans, int status, const char *why)
{
	sip_strans_refuse_with(strans, status, why, &(struct sip_draft){ 0 });
}

static void resend_response(void *owner)
{
	struct sip_strans *strans = owner;

	if (strans->status == 0) {
		sip_strans_respond(strans, 100, NULL);
		return;
	}
	sip_transport_send(strans->table->transport, &strans->hop, slice_of_buf(&strans->response));
	strans->interval = MIN(2 * strans->interval, SIP_T2);
	timer_start(&strans->resend, strans->interval);
}

/*
 * 18.2.2: to the host that the request came from. Over UDP at the port in Via, since some peers
 * send from a throw-away one; over TCP by its connection, and at that port once the connection is
 * gone.
 */
static struct sip_hop response_hop(const struct sip_hop *source, const struct sip_via *via)
{
	struct sip_hop hop = *source;

	if (hop.tcp)
		hop.listen_port = via->port;
	else if (!via->rport && via->port)
		hop.address.port = via->port;
	return hop;
}

static void refuse_without_state(struct sip_strans_table *table, const struct sip_message *request,
				 struct sip_hop hop, int status, const char *why)
{
	struct sip_draft draft = { 0 };
	struct buf response = { 0 };

	if (streq(request->method, "ACK"))
		return;
	explain(table, request, &hop.address, status, why, &draft);
	if (status == 503)
		sip_add_line(&draft.headers, "Retry-After: %d", table->settings->retry_after_s);
	write_response(request, status, "refused", &draft, &response);
	sip_transport_send_final(table->transport, &hop, slice_of_buf(&response));
	buf_free(&response);
}

void sip_strans_refuse_oversized(struct sip_strans_table *table, struct slice start,
				 const struct sip_hop *source)
{
	struct sip_message *request =
		sip_parse(slice_take(&start, MIN(start.length, SIP_MAX_MESSAGE)));
	struct sip_via via;

	report_once("closed a TCP connection whose message was longer than %d bytes",
		    SIP_MAX_MESSAGE);
	if (request && request->method && sip_top_via(request, &via)) {
		refuse_without_state(table, request, response_hop(source, &via), 513,
				     "the message is longer than 65535 bytes");
		free(via.branch);
	}
	sip_free(request);
}

/* Without the branch, so that the ACK of a 2xx and a CANCEL find their INVITE. */
static char *key_of(const struct sip_message *request, const char *method)
{
	return xasprintf("%s %" PRIu32 " %s %s", method, request->cseq,
			 or_else(request->from.tag, ""), request->call_id);
}

static struct sip_strans *find_strans(const struct sip_strans_table *table,
				      const struct sip_message *request, const char *method)
{
	char *key = key_of(request, method);
	struct sip_strans *strans = dict_get(&table->all, key);

	free(key);
	return strans;
}

static struct sip_strans *new_strans(struct sip_strans_table *table, struct sip_message *request,
				     const struct sip_hop *source, const struct sip_via *via)
{
	struct clock *clock = io_clock(table->transport->io);
	struct sip_strans *strans = xalloc(sizeof(*strans));

	*strans = (struct sip_strans){
		.table = table,
		.key = key_of(request, request->method),
		.branch = xstrdup(via->branch),
		.request = request,
		.source = *source,
		.hop = response_hop(source, via),
		.is_invite = streq(request->method, "INVITE"),
	};
	snprintf(strans->to_tag, sizeof(strans->to_tag), "%08" PRIx32, random_number());
	timer_init(&strans->resend, clock, resend_response, strans);
	timer_init(&strans->end, clock, terminate, strans);
	timer_init(&strans->trim, clock, drop_request, strans);
	if (strans->is_invite)
		timer_start(&strans->resend, TRYING_DELAY);
	dict_put(&table->all, strans->key, strans);
	return strans;
}

void sip_strans_take_cancel(struct sip_strans *cancel)
{
	struct sip_strans *invite = find_strans(cancel->table, cancel->request, "INVITE");

	if (!invite) {
		sip_strans_refuse(cancel, 481, "there is no such INVITE to cancel");
		return;
	}
	memcpy(cancel->to_tag, invite->to_tag, sizeof(cancel->to_tag));
	sip_strans_respond(cancel, 200, NULL);
	if (invite->cancelled)
		invite->cancelled(invite->owner);
}

static void take_ack(struct sip_strans_table *table, const struct sip_message *ack)
{
	struct sip_strans *invite = find_strans(table, ack, "INVITE");

	if (invite && invite->status >= 200)
		stop_resending(invite, true);
}

/* Returns whether the request is a retransmission. */
static bool absorb(struct sip_strans_table *table, const struct sip_message *request,
		   const struct sip_via *via)
{
	struct sip_strans *strans = find_strans(table, request, request->method);

	if (strans && strans->status >= 300 && !streq(strans->branch, via->branch)) {
		terminate(strans); /* a new try that did not raise its CSeq */
		return false;
	}
	if (strans && strans->status)
		sip_transport_send(table->transport, &strans->hop, slice_of_buf(&strans->response));
	return strans != NULL;
}

struct sip_strans *sip_strans_receive(struct sip_strans_table *table, struct sip_message *request,
				      const struct sip_via *via, const struct sip_hop *source)
{
	struct sip_hop hop = response_hop(source, via);

	if (request->unusable)
		refuse_without_state(table, request, hop, 400, request->flaw);
	else if (streq(request->method, "ACK"))
		take_ack(table, request);
	else if (absorb(table, request, via))
		return NULL;
	else if (table->all.count >= table->settings->max_transactions)
		refuse_without_state(table, request, hop, 503, "too many transactions are open");
	else
		return new_strans(table, request, source, via);
	return NULL;
}

void sip_strans_table_init(struct sip_strans_table *table, struct sip_transport *transport,
			   const struct sip_settings *settings)
{
	*table = (struct sip_strans_table){ .transport = transport, .settings = settings };
	report_limit_init(&table->refusals, io_clock(transport->io), "refusals");
}

void sip_strans_table_free(struct sip_strans_table *table)
{
	struct sip_strans *strans;

	dict_foreach (strans, &table->all)
		free_strans(strans);
	report_limit_free(&table->refusals);
}
