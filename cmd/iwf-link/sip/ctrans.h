/* Client transactions (RFC 3261 17.1). */
#ifndef IWF_LINK_SIP_CTRANS_H
#define IWF_LINK_SIP_CTRANS_H

#include "sip/transport.h"
#include "wire/sip/draft.h"
#include "wire/sip/message.h"

/* Set `transport`, and zero the rest. */
struct sip_ctrans_table {
	struct sip_transport *transport;
	struct dict all;
	struct queue
		waiting;   /* requests held back, so that a flood of them does not drown the peer */
	size_t in_flight;  /* of those that may be held back */
	size_t unanswered; /* of all but OPTIONS */
};

/* With the final response, and for an INVITE also the provisional ones. NULL: none came. */
typedef void sip_response_fn(void *owner, const struct sip_message *response);

struct sip_request_head {
	const char *method, *uri;
	const char *lines; /* Route, From and Call-ID */
	const char *to;
	uint32_t cseq;
	struct sip_hop hop;
	bool may_wait; /* it is in no dialog, and can be held back */
};

struct sip_ctrans;

/* `answered` is optional, and is never called before this returns. The draft is emptied. */
struct sip_ctrans *sip_ctrans_start(struct sip_ctrans_table *table,
				    const struct sip_request_head *head, struct sip_draft *draft,
				    sip_response_fn *answered, void *owner);

/* Cancels an INVITE, as soon as that is allowed. It still gets its final response. */
void sip_ctrans_cancel(struct sip_ctrans *ctrans);

/* From within the 2xx callback: acknowledges it, and any copies that follow. */
void sip_ctrans_acknowledge(struct sip_ctrans *ctrans, const struct sip_request_head *head);

/* Disowns a request other than INVITE, and sends it no more. */
void sip_ctrans_abandon(struct sip_ctrans *ctrans);

/* Accepts NULL. */
void sip_ctrans_disown(struct sip_ctrans *ctrans);

void sip_ctrans_receive(struct sip_ctrans_table *table, const struct sip_message *response,
			const struct sip_via *via);

/* The connection to this peer has gone, so no answer will come by it. */
void sip_ctrans_lose_connection(struct sip_ctrans_table *table, const struct address *address);

/* No callback is called. */
void sip_ctrans_table_free(struct sip_ctrans_table *table);

#endif
