/* Between SIP and events: what every procedure of the gateway needs, and the one-off MESSAGE. */
#ifndef IWF_LINK_MCPTT_MESSAGES_H
#define IWF_LINK_MCPTT_MESSAGES_H

#include "sip/sip_stack.h"
#include "wire/mcptt/write.h"
#include "wire/sip/describe.h"
#include "wire/sip_event.h"

/* inbound.c */

/* Sets `sip` and `net`. */
void describe_arrival(const struct link *link, const struct sip_message *message,
		      const struct hop *source, struct event *event);

/*
 * The request's event, if its names are URIs and its sender may speak for them; otherwise NULL,
 * after refusing it. `dialog` is as for sip_request_event().
 */
struct event *vetted_request(struct link *link, struct server *server, const struct event *dialog);

void respond_with_result(struct link *link, struct server *server, enum result result);
void respond_not_allowed(struct server *server);

/* Asks the stages, and answers the request as they do. Takes over the event. */
void relay_to_stages(struct link *link, struct server *server, struct event *request);
void relays_free(struct link *link);

/* outbound.c */

enum mcptt_role role_of(const struct link *link, const struct event *event);
void write_request(const struct link *link, const struct event *event, struct sip_draft *draft);

/* A dialog toward the MCPTT peer, addressed as this event needs. */
void begin_dialog_for(struct link *link, struct dialog *dialog, const struct event *event,
		      void (*take)(void *, struct server *), void *owner);

/* These tell the stages how a request of theirs was answered. With no response: not at all. */
void report_response(struct link *link, const struct event *request,
		     const struct sip_message *response, const struct hop *hop);
void report_result(struct link *link, const struct event *request, enum result result);

/* As a MESSAGE outside any dialog. */
void send_message(struct link *link, const struct event *event);
void messages_free(struct link *link);

#endif
