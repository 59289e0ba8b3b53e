/* The keys that a SIP message gives its event on any wire. */
#ifndef IWF_WIRE_SIP_DESCRIBE_H
#define IWF_WIRE_SIP_DESCRIBE_H

#include "event/event.h"
#include "wire/sip/message.h"

/* Sets the `sip` key. */
void sip_describe(const struct sip_message *message, struct event *event);

/* Sets the `net` key. A `frame` of 0 is left out. */
void event_set_net(struct event *event, uint64_t frame, const struct address *from,
		   const struct address *to, bool tcp);

/* Sets the codecs, and what the SDP says of the floor. The event must have its type. */
void sip_describe_sdp(const struct sip_message *message, struct event *event);

/* Makes the event the release of the call that began with `dialog`, if that is one. */
void sip_describe_release(const struct event *dialog, struct event *event);

#endif
