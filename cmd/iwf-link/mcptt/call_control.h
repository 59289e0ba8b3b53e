/* Connect and Disconnect, by which a pre-established session learns of its calls (TS 24.380 9). */
#ifndef IWF_LINK_MCPTT_CALL_CONTROL_H
#define IWF_LINK_MCPTT_CALL_CONTROL_H

#include "mcptt/media.h"

/* `message` is "connect" or "disconnect". `call` has the session identity, group and kind. */
void call_control_send(struct media *media, const char *message, const struct event *call);

#endif
