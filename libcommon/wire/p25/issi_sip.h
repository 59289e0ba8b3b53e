/* What SIP messages mean on the P25 ISSI (TIA-102.BACA). */
#ifndef IWF_WIRE_P25_ISSI_SIP_H
#define IWF_WIRE_P25_ISSI_SIP_H

#include "event/event.h"
#include "wire/sip/message.h"

/* Whether the message is addressed to a P25 unit, group or sub-system. */
bool issi_sip_detect(const struct sip_message *message);

/* Gives the event its type and parties. `dialog` is the event that began its dialog, or NULL. */
void issi_read_request(const struct sip_message *message, const struct event *dialog,
		       struct event *event);

#endif
