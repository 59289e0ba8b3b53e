/* What SIP messages mean in MCPTT (TS 24.379). Each subject has a reader in a file of its own. */
#ifndef IWF_WIRE_MCPTT_READ_H
#define IWF_WIRE_MCPTT_READ_H

#include "event/event.h"
#include "wire/sip/message.h"

/* Gives the event its type and keys. `dialog` is the event that began its dialog, or NULL. */
void mcptt_read_request(const struct sip_message *request, const struct event *dialog,
			struct event *event);

/* The number in a response's Warning, or 0. */
int mcptt_warning(const struct sip_message *response);

/* Adds what the bodies of a response say. The event must have its type. */
void mcptt_read_response(const struct sip_message *response, struct event *event);

#endif
