/* MESSAGE outside any dialog (RFC 3428), both ways: alerts, call-backs, regroups and keys. */
#ifndef IWF_LINK_MCPTT_MESSAGES_H
#define IWF_LINK_MCPTT_MESSAGES_H

#include "mcptt/relay.h"

struct messages {
	struct endpoint *endpoint;
	struct queue sent;	/* those that await the peer */
	struct relays received; /* those that await the stages */
};

void messages_init(struct messages *messages, struct endpoint *endpoint);
void messages_free(struct messages *messages);

void messages_send(struct messages *messages, const struct event *event);

/*
 * Before an alert or emergency goes out in any form. A MESSAGE that says the opposite is sent no
 * more, since a copy that came later would undo it; the stages get "cancelled" for that one.
 */
void messages_supersede(struct messages *messages, const struct event *notice);

void messages_take(struct messages *messages, struct sip_strans *strans);

#endif
