/* The stages' emergency.requests, each in the form that its leg allows at that moment. */
#ifndef IWF_LINK_MCPTT_EMERGENCY_H
#define IWF_LINK_MCPTT_EMERGENCY_H

#include "mcptt/session.h"

void emergency_send(struct sessions *sessions, const struct event *request);

/* The sessions' send_notices(). */
void emergency_send_waiting(struct session *session);

#endif
