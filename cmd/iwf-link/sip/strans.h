/* Server transactions (RFC 3261 17.2, with the Accepted state of RFC 6026). */
#ifndef IWF_LINK_SIP_STRANS_H
#define IWF_LINK_SIP_STRANS_H

#include "io/report_limit.h"
#include "sip/settings.h"
#include "sip/transport.h"
#include "wire/sip/draft.h"
#include "wire/sip/message.h"

struct sip_strans_table {
	struct sip_transport *transport;
	const struct sip_settings *settings;
	struct dict all;
	struct report_limit refusals;
};

/* A request that we have received. After its final response it belongs to the table. */
struct sip_strans {
	struct sip_strans_table *table;
	char *key, *branch;
	struct sip_message *request;
	struct sip_hop source; /* where it came from */
	struct sip_hop hop;    /* where responses go */
	char to_tag[12];

	/* Of an INVITE; each is optional. `confirmed` is false if the ACK of a 2xx never came. */
	void (*cancelled)(void *owner);
	void (*accepted)(void *owner, bool confirmed);
	void *owner;

	bool is_invite;
	int status;
	struct buf response;
	struct timer resend, end, trim;
	usec_t interval;
};

/* With a 1xx or 2xx. The draft may be NULL, and is emptied. */
void sip_strans_respond(struct sip_strans *strans, int status, struct sip_draft *draft);

/* With any other status. `why` goes into a Warning, and to standard error. */
void sip_strans_refuse(struct sip_strans *strans, int status, const char *why);
void sip_strans_refuse_with(struct sip_strans *strans, int status, const char *why,
			    struct sip_draft *draft);

/* Its owner goes away; the transaction runs its course. Accepts NULL. */
void sip_strans_disown(struct sip_strans *strans);

/*
 * Returns a new transaction, which has taken over the request and is owed a response. Returns NULL
 * if the request has been dealt with: it was an ACK, a retransmission, or refused.
 */
struct sip_strans *sip_strans_receive(struct sip_strans_table *table, struct sip_message *request,
				      const struct sip_via *via, const struct sip_hop *source);

/* Answers a CANCEL, and tells the owner of its INVITE. */
void sip_strans_take_cancel(struct sip_strans *cancel);

/* Answers the start of a request that is too long to take. */
void sip_strans_refuse_oversized(struct sip_strans_table *table, struct slice start,
				 const struct sip_hop *source);

void sip_strans_table_init(struct sip_strans_table *table, struct sip_transport *transport,
			   const struct sip_settings *settings);
void sip_strans_table_free(struct sip_strans_table *table);

#endif
