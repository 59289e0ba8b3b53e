/*
 * What all requests to the MCPTT peer go through: being addressed, and having their outcome told to
 * the stages.
 */
#ifndef IWF_LINK_MCPTT_OUTBOUND_H
#define IWF_LINK_MCPTT_OUTBOUND_H

#include "mcptt/endpoint.h"
#include "wire/mcptt/write.h"

/* The MCPTT server's own URI, or one for its address. The caller frees it. */
char *outbound_server_uri(const struct site *site);

/* The configured peer; its port is 0 if there is none. */
struct sip_hop outbound_hop(const struct site *site);

/* `session` is a session identity that we gave out, or NULL. */
void outbound_add_contact(const struct sip_dialog *dialog, const char *session,
			  struct sip_draft *draft);

enum mcptt_role outbound_role(const struct site *site, const struct event *event);
void outbound_write(const struct endpoint *endpoint, const struct event *event, const char *method,
		    struct sip_draft *draft);

/*
 * Whether the response refuses a radio on a shared leg for being a stranger. If so the request is
 * marked `as_leg`, and is to be sent again: it will name the IWF as the caller.
 */
bool outbound_falls_back_to_leg(struct event *request, const struct sip_message *response);

/* A dialog toward the peer, addressed as this event needs. */
void outbound_begin_dialog(struct endpoint *endpoint, struct sip_dialog *dialog,
			   const struct event *event, sip_request_fn *take, void *owner);

/* These tell the stages how a request of theirs was answered. With no response: not at all. */
void outbound_put_response(const struct endpoint *endpoint, const struct event *request,
			   const struct sip_message *response, const struct sip_hop *hop);
void outbound_put_result(const struct endpoint *endpoint, const struct event *request,
			 enum result result);

#endif
