/* What all requests from the MCPTT peer go through: becoming an event, and being refused. */
#ifndef IWF_LINK_MCPTT_INBOUND_H
#define IWF_LINK_MCPTT_INBOUND_H

#include "mcptt/endpoint.h"
#include "port/query.h"

/* Sets the event's `sip` and `net`. */
void inbound_describe(const struct endpoint *endpoint, const struct sip_message *message,
		      const struct sip_hop *source, struct event *event);

/*
 * The request's event, if its names are URIs and its sender may speak for them; otherwise NULL,
 * after refusing it. `dialog` is as for sip_request_event().
 */
struct event *inbound_read(const struct endpoint *endpoint, struct sip_strans *strans,
			   const struct event *dialog);

/*
 * As query_start(). One request may raise or cancel both an emergency and an alert: the stages get
 * two events then, and their answer to the first is the peer's.
 */
void inbound_ask(const struct endpoint *endpoint, struct query *query, struct event *request,
		 void (*answered)(void *, const struct event *), void *owner);

/*
 * Takes the stages' answer to the request. A refusal is sent at once. Otherwise this returns true,
 * and the caller sends the 200, which `draft` now begins.
 */
bool inbound_is_accepted(const struct endpoint *endpoint, struct sip_strans *strans,
			 const struct event *response, struct sip_draft *draft);

/* With Retry-After. */
void inbound_refuse_for_now(const struct endpoint *endpoint, struct sip_strans *strans, int status,
			    const char *why);

void inbound_refuse_method(struct sip_strans *strans);
void inbound_add_allow(struct sip_draft *draft);

#endif
