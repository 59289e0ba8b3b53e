/*
 * The states:
 *   WAITING     held back, since too many are in flight; not in the RFC.
 *   TRYING      sent, and repeated over UDP. The RFC's Calling, for an INVITE.
 *   PROCEEDING  a provisional response has come.
 *   COMPLETED   the owner has been told, once. An INVITE stays, to repeat its ACK.
 */
#include "sip/ctrans.h"

#include "io/net.h"
#include "sip/settings.h"

#define TIMER_C SECONDS(180)
#define MAX_IN_FLIGHT 64

struct sip_ctrans {
	struct sip_ctrans_table *table;
	char *key;
	char *method, *uri, *lines, *to; /* `lines` begins with Via */
	uint32_t cseq;
	struct sip_hop hop;
	struct buf message; /* the request; once that is answered, its ACK if it has one */
	sip_response_fn *answered;
	void *owner;

	enum {
		CTRANS_WAITING,
		CTRANS_TRYING,
		CTRANS_PROCEEDING,
		CTRANS_COMPLETED
	} state;
	bool counts; /* toward the requests in flight */
	bool wants_cancel;
	struct timer resend, end;
	usec_t interval;
};

static bool is_invite(const struct sip_ctrans *ctrans)
{
	return streq(ctrans->method, "INVITE");
}

static void free_ctrans(struct sip_ctrans *ctrans)
{
	dict_remove(&ctrans->table->all, ctrans->key);
	timer_stop(&ctrans->resend);
	timer_stop(&ctrans->end);
	buf_free(&ctrans->message);
	free(ctrans->key);
	free(ctrans->method);
	free(ctrans->uri);
	free(ctrans->lines);
	free(ctrans->to);
	free(ctrans);
}

static void launch(struct sip_ctrans *ctrans)
{
	ctrans->state = CTRANS_TRYING;
	ctrans->table->in_flight += ctrans->counts;
	ctrans->interval = SIP_T1;
	if (!sip_transport_send(ctrans->table->transport, &ctrans->hop,
				slice_of_buf(&ctrans->message)))
		timer_start(&ctrans->end, 0);
	else if (!ctrans->hop.tcp)
		timer_start(&ctrans->resend, SIP_T1);
}

static void complete(struct sip_ctrans *ctrans, const struct sip_message *response)
{
	struct sip_ctrans_table *table = ctrans->table;
	sip_response_fn *answered = ctrans->answered;

	if (ctrans->state == CTRANS_WAITING)
		queue_remove(&table->waiting, ctrans);
	else
		table->in_flight -= ctrans->counts;
	table->unanswered -= !streq(ctrans->method, "OPTIONS");
	ctrans->state = CTRANS_COMPLETED;
	ctrans->answered = NULL;
	timer_stop(&ctrans->resend);
	while (table->waiting.count && table->in_flight < MAX_IN_FLIGHT)
		launch(queue_pop(&table->waiting));
	if (answered)
		answered(ctrans->owner, response);
}

static void terminate(void *owner)
{
	struct sip_ctrans *ctrans = owner;

	if (ctrans->state != CTRANS_COMPLETED)
		complete(ctrans, NULL);
	free_ctrans(ctrans);
}

static void resend_request(void *owner)
{
	struct sip_ctrans *ctrans = owner;

	sip_transport_send(ctrans->table->transport, &ctrans->hop, slice_of_buf(&ctrans->message));
	ctrans->interval =
		is_invite(ctrans) ? 2 * ctrans->interval : MIN(2 * ctrans->interval, SIP_T2);
	timer_start(&ctrans->resend, ctrans->interval);
}

static void write_request(const struct sip_request_head *head, struct sip_draft *draft,
			  struct buf *out)
{
	sip_add_line(out, "%s %s SIP/2.0", head->method, head->uri);
	buf_add_text(out, head->lines);
	sip_add_line(out, "To: %s", head->to);
	sip_add_line(out, "CSeq: %" PRIu32 " %s", head->cseq, head->method);
	sip_add_line(out, "Max-Forwards: 70");
	sip_draft_finish(draft, out);
}

/* Returns the head's lines behind a new Via, and its branch. The caller frees both. */
static char *with_via(const struct sip_ctrans_table *table, const struct sip_request_head *head,
		      char **branch)
{
	struct address local = sip_transport_local(table->transport, &head->hop);
	char text[ADDRESS_TEXT_SIZE];

	*branch = xasprintf("z9hG4bK%08" PRIx32 "%08" PRIx32, random_number(), random_number());
	return xasprintf("Via: SIP/2.0/%s %s;branch=%s;rport\r\n%s", head->hop.tcp ? "TCP" : "UDP",
			 address_format(&local, text), *branch, head->lines);
}

static struct sip_ctrans *new_ctrans(struct sip_ctrans_table *table,
				     const struct sip_request_head *head, const char *branch,
				     struct sip_draft *draft)
{
	struct sip_ctrans *ctrans = xalloc(sizeof(*ctrans));

	*ctrans = (struct sip_ctrans){
		.table = table,
		.key = xasprintf("%s %s", branch, head->method),
		.method = xstrdup(head->method),
		.uri = xstrdup(head->uri),
		.lines = xstrdup(head->lines),
		.to = xstrdup(head->to),
		.cseq = head->cseq,
		.hop = head->hop,
		.counts = head->may_wait,
	};
	write_request(head, draft, &ctrans->message);
	timer_init(&ctrans->resend, io_clock(table->transport->io), resend_request, ctrans);
	timer_init(&ctrans->end, io_clock(table->transport->io), terminate, ctrans);
	timer_start(&ctrans->end, SIP_TIMEOUT);
	dict_put(&table->all, ctrans->key, ctrans);
	table->unanswered += !streq(head->method, "OPTIONS");
	if (head->may_wait && table->in_flight >= MAX_IN_FLIGHT)
		queue_push(&table->waiting, ctrans);
	else
		launch(ctrans);
	return ctrans;
}

struct sip_ctrans *sip_ctrans_start(struct sip_ctrans_table *table,
				    const struct sip_request_head *head, struct sip_draft *draft,
				    sip_response_fn *answered, void *owner)
{
	struct sip_request_head full = *head;
	char *branch, *lines = with_via(table, head, &branch);

	full.lines = lines;

	struct sip_ctrans *ctrans = new_ctrans(table, &full, branch, draft);

	ctrans->answered = answered;
	ctrans->owner = owner;
	free(branch);
	free(lines);
	return ctrans;
}

static struct sip_request_head head_like(const struct sip_ctrans *invite, const char *method,
					 const char *to)
{
	return (struct sip_request_head){ method,	invite->uri, invite->lines, to,
					  invite->cseq, invite->hop, false };
}

/* 9.1: not before a provisional response has shown that the INVITE arrived. */
void sip_ctrans_cancel(struct sip_ctrans *ctrans)
{
	ctrans->wants_cancel = ctrans->state != CTRANS_PROCEEDING;
	if (ctrans->wants_cancel)
		return;

	struct sip_request_head head = head_like(ctrans, "CANCEL", ctrans->to);
	char *branch = xstrndup(ctrans->key, strcspn(ctrans->key, " "));

	new_ctrans(ctrans->table, &head, branch, NULL);
	timer_start(&ctrans->end, SIP_TIMEOUT);
	free(branch);
}

static void send_ack(struct sip_ctrans *ctrans, const struct sip_request_head *head)
{
	ctrans->hop = head->hop;
	buf_truncate(&ctrans->message, 0);
	write_request(head, NULL, &ctrans->message);
	sip_transport_send(ctrans->table->transport, &ctrans->hop, slice_of_buf(&ctrans->message));
}

void sip_ctrans_acknowledge(struct sip_ctrans *ctrans, const struct sip_request_head *head)
{
	struct sip_request_head full = *head;
	char *branch, *lines = with_via(ctrans->table, head, &branch);

	full.lines = lines;
	send_ack(ctrans, &full);
	free(branch);
	free(lines);
}

void sip_ctrans_abandon(struct sip_ctrans *ctrans)
{
	ctrans->answered = NULL;
	terminate(ctrans);
}

void sip_ctrans_disown(struct sip_ctrans *ctrans)
{
	if (ctrans)
		ctrans->answered = NULL;
}

static void take_provisional(struct sip_ctrans *ctrans, const struct sip_message *response)
{
	bool is_first = ctrans->state == CTRANS_TRYING;

	ctrans->state = CTRANS_PROCEEDING;
	ctrans->interval = SIP_T2;
	if (!is_invite(ctrans))
		return;
	timer_stop(&ctrans->resend);
	if (is_first)
		timer_start(&ctrans->end, TIMER_C);
	if (ctrans->wants_cancel)
		sip_ctrans_cancel(ctrans);
	if (ctrans->answered)
		ctrans->answered(ctrans->owner, response);
}

void sip_ctrans_receive(struct sip_ctrans_table *table, const struct sip_message *response,
			const struct sip_via *via)
{
	char *key = xasprintf("%s %s", via->branch, response->cseq_method);
	struct sip_ctrans *ctrans = response->unusable ? NULL : dict_get(&table->all, key);

	free(key);
	if (!ctrans || ctrans->state == CTRANS_WAITING)
		return;
	if (ctrans->state == CTRANS_COMPLETED) {
		if (ctrans->message.length && response->status >= 200)
			sip_transport_send(table->transport, &ctrans->hop,
					   slice_of_buf(&ctrans->message));
	} else if (response->status < 200) {
		take_provisional(ctrans, response);
	} else {
		struct sip_request_head ack = head_like(ctrans, "ACK", sip_header(response, "to"));

		buf_free(&ctrans->message);
		if (is_invite(ctrans) && response->status >= 300)
			send_ack(ctrans, &ack);
		timer_start(&ctrans->end, is_invite(ctrans) ? SIP_TIMEOUT : 0);
		complete(ctrans, response);
	}
}

void sip_ctrans_lose_connection(struct sip_ctrans_table *table, const struct address *address)
{
	struct sip_ctrans *ctrans;

	dict_foreach (ctrans, &table->all)
		if (ctrans->hop.tcp && ctrans->state == CTRANS_TRYING &&
		    address_same(&ctrans->hop.address, address))
			timer_start(&ctrans->end, 0);
}

void sip_ctrans_table_free(struct sip_ctrans_table *table)
{
	struct sip_ctrans *ctrans;

	while (table->waiting.count)
		queue_pop(&table->waiting);
	dict_foreach (ctrans, &table->all)
		free_ctrans(ctrans);
}
