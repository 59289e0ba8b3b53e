/*
 * Changing a session that is up (RFC 3261 14): a refresh, a new offer, or an emergency (TS 24.379
 * 10.1.1.4.7).
 */
#ifndef IWF_LINK_MCPTT_REINVITE_H
#define IWF_LINK_MCPTT_REINVITE_H

#include "mcptt/session.h"

/* For an emergency.request, or with NULL to refresh. False if the session cannot take one now. */
bool reinvite_send(struct session *session, const struct event *request);

/*
 * For a notice that waits: cancels a re-INVITE of ours that has long had only a provisional
 * response. Returns when to call again, or USEC_NEVER.
 */
usec_t reinvite_make_way(struct session *session);

/* A re-INVITE or an UPDATE from the peer. */
void reinvite_take(struct session *session, struct sip_strans *strans);

#endif
