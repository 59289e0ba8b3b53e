/* SIP up to the dialog (RFC 3261): transport.c, transaction.c and dialog.c. */
#ifndef IWF_LINK_SIP_SIP_STACK_H
#define IWF_LINK_SIP_SIP_STACK_H

#include "io/net.h"
#include "io/udp.h"
#include "link.h"
#include "wire/sip/draft.h"
#include "wire/sip/message.h"

struct hop {
	struct address address;
	bool tcp;
};

struct sip_stack {
	struct link *link;
	struct udp udp;
	struct watch listener;
	struct dict connections; /* by the peer's address */

	struct dict servers; /* transactions */
	struct dict clients;
	struct queue
		waiting; /* requests held back, so that a flood of them does not drown the peer */
	size_t in_flight;
	size_t unanswered;
	struct dict dialogs;

	/* Whether the peer is there */
	enum {
		PEER_UNKNOWN,
		PEER_UP,
		PEER_DOWN
	} peer_state;
	usec_t last_heard, probed_at;
	struct timer probe;
};

/* transport.c */

/* Ends the program if it cannot listen. */
void sip_start(struct link *link);
void sip_free_stack(struct link *link);

/* False if there is no way to send it. */
bool transport_send(struct sip_stack *sip, const struct hop *hop, struct slice message);

/* Our address, as that hop sees it. */
struct address transport_local(const struct sip_stack *sip, const struct hop *hop);

/* The configured peer; its port is 0 if there is none. */
struct hop transport_peer(const struct sip_stack *sip);

/* Signalling is taken only from the configured peers, or with none of those from loopback. */
bool transport_trusts(const struct sip_stack *sip, const struct address *address);

/* transaction.c */

/* A request that we have received. After its final response it belongs to the stack. */
struct server {
	struct sip_stack *sip;
	char *key, *branch;
	struct sip_message *request;
	struct hop source; /* where it came from */
	struct hop hop;	   /* where responses go */
	char to_tag[12];

	/* Of an INVITE; each is optional */
	void (*cancelled)(void *owner);
	void (*settled)(void *owner, bool acknowledged); /* after a 2xx */
	void *owner;

	bool is_invite;
	int status;
	struct buf response;
	struct timer resend, end, trim;
	usec_t interval;
};

/* The draft may be NULL, and is emptied. */
void server_respond(struct server *server, int status, struct sip_draft *draft);

/* With a Warning that says why. */
void server_refuse(struct server *server, int status, const char *why);

/* Its owner goes away; the transaction runs its course. Accepts NULL. */
void server_disown(struct server *server);

/* With the final response, and for an INVITE also the provisional ones. NULL: none came. */
typedef void response_fn(void *owner, const struct sip_message *response);

struct request_head {
	const char *method, *uri;
	const char *lines; /* Route, From and Call-ID */
	const char *to;
	uint32_t cseq;
	struct hop hop;
	bool may_wait; /* it is in no dialog, and can be held back */
};

struct client;

/* `answered` is optional, and is never called before this returns. The draft is emptied. */
struct client *client_start(struct sip_stack *sip, const struct request_head *head,
			    struct sip_draft *draft, response_fn *answered, void *owner);

/* Cancels an INVITE, as soon as that is allowed. It still gets its final response. */
void client_cancel(struct client *client);

/* From within the 2xx callback: acknowledges it, and any copies that follow. */
void client_acknowledge(struct client *client, const struct request_head *head);

/* Accepts NULL. */
void client_disown(struct client *client);

void transactions_receive(struct sip_stack *sip, struct slice bytes, const struct hop *source);

void transactions_refuse_oversized(struct sip_stack *sip, struct slice start,
				   const struct hop *source);

/* The connection has failed, so no answer will come by it. */
void transactions_lose_hop(struct sip_stack *sip, const struct address *address);

/* Whether any request but an OPTIONS awaits its answer. */
bool transactions_are_pending(const struct sip_stack *sip);
void transactions_free(struct sip_stack *sip);

/* dialog.c. A request outside any dialog uses one too, for its head. */

struct dialog {
	struct sip_stack *sip;
	char *key;
	char *call_id, *local_uri, *remote_uri, *remote_tag, *target;
	char local_tag[12];
	struct queue routes;
	uint32_t local_cseq, remote_cseq;
	struct hop hop;
	bool established;
	void (*take)(void *owner, struct server *server);
	void *owner;
};

/* With `take`, requests within the dialog go there. */
void dialog_begin(struct dialog *dialog, struct sip_stack *sip, const char *from, const char *to,
		  const char *target, void (*take)(void *, struct server *), void *owner);
void dialog_accept(struct dialog *dialog, const struct server *server,
		   void (*take)(void *, struct server *), void *owner);

/* Takes the remote tag, route set and target from a 2xx; later ones only move the target. */
void dialog_confirm(struct dialog *dialog, const struct sip_message *response);
void dialog_end(struct dialog *dialog);

struct client *dialog_request(struct dialog *dialog, const char *method, struct sip_draft *draft,
			      response_fn *answered, void *owner);
void dialog_acknowledge(struct dialog *dialog, struct client *invite,
			const struct sip_message *response);

/* Adds our Contact. `session` is a session identity that we gave out, or NULL. */
void dialog_add_contact(const struct dialog *dialog, const char *session, struct sip_draft *draft);

/* Gives the request to its dialog, or answers 481. */
void dialogs_receive(struct sip_stack *sip, struct server *server);
struct dialog *dialog_find(const struct sip_stack *sip, const char *call_id, const char *local_tag);

/* probe.c: OPTIONS, which drives link.up and link.down */

void probe_start(struct link *link, usec_t delay);
void probe_heard(struct sip_stack *sip);

/* inbound.c: a new request */
void sip_take_request(struct sip_stack *sip, struct server *server);

#endif
