/* SIP messages as events, whether they are of MCPTT or of the P25 ISSI. */
#ifndef IWF_WIRE_SIP_EVENT_H
#define IWF_WIRE_SIP_EVENT_H

#include "event/event.h"
#include "wire/sip/message.h"

/*
 * The event for a request: "sip.request" if it has no other meaning. `dialog` is the event of the
 * request that began its dialog, or NULL; it gives a BYE its parties.
 */
struct event *sip_request_event(const struct sip_message *request, const struct event *dialog,
				usec_t time);

/* The event for a response. `request` is the event of its request, or NULL if that is unknown. */
struct event *sip_response_event(const struct sip_message *response, const struct event *request,
				 usec_t time);

#endif
