/* Between SIP and events: what every procedure of the gateway needs, and the one-off MESSAGE. */
#ifndef IWF_LINK_MCPTT_MESSAGES_H
#define IWF_LINK_MCPTT_MESSAGES_H

#include "link.h"
#include "sip/stack.h"
#include "wire/mcptt/write.h"
#include "wire/sip/describe.h"
#include "wire/sip_event.h"

/* inbound.c */

/* Ends the program if it cannot listen. */
void sip_start(struct link *link);
void sip_configure(struct link *link);

/* Sets `sip` and `net`. */
void describe_arrival(const struct link *link, const struct sip_message *message,
		      const struct sip_hop *source, struct event *event);

/*
 * The request's event, if its names are URIs and its sender may speak for them; otherwise NULL,
 * after refusing it. `dialog` is as for sip_request_event().
 */
struct event *vetted_request(struct link *link, struct sip_strans *strans,
			     const struct event *dialog);

void respond_with_result(struct link *link, struct sip_strans *strans, enum result result);
void respond_not_allowed(struct sip_strans *strans);

/* Asks the stages, and answers the request as they do. Takes over the event. */
void relay_to_stages(struct link *link, struct sip_strans *strans, struct event *request);
void relays_free(struct link *link);

/* outbound.c */

/* The configured peer; its port is 0 if there is none. */
struct sip_hop peer_hop(const struct site *site);

/* `session` is a session identity that we gave out, or NULL. */
void add_contact(const struct sip_dialog *dialog, const char *session, struct sip_draft *draft);

enum mcptt_role role_of(const struct link *link, const struct event *event);
void write_request(const struct link *link, const struct event *event, struct sip_draft *draft);

/* A dialog toward the MCPTT peer, addressed as this event needs. */
void begin_dialog_for(struct link *link, struct sip_dialog *dialog, const struct event *event,
		      sip_request_fn *take, void *owner);

/* These tell the stages how a request of theirs was answered. With no response: not at all. */
void report_response(struct link *link, const struct event *request,
		     const struct sip_message *response, const struct sip_hop *hop);
void report_result(struct link *link, const struct event *request, enum result result);

/* As a MESSAGE outside any dialog. */
void send_message(struct link *link, const struct event *event);
void messages_free(struct link *link);

#endif
