/*
 * Pre-established sessions (TS 24.379 8): a client sets up its media ahead of any call, and then
 * joins and leaves calls by REFER.
 */
#ifndef IWF_LINK_MCPTT_PRE_ESTABLISHED_H
#define IWF_LINK_MCPTT_PRE_ESTABLISHED_H

#include "mcptt/session.h"

/* Whether an INVITE names no call, and so asks for one. */
bool pre_established_is_asked_for(const struct sessions *sessions, const struct sip_message *invite,
				  const struct sdp *offer);

/* Answers that INVITE. Takes over its event. */
void pre_established_accept(struct session *session, struct event *request,
			    const struct sdp *offer);

/* A REFER within the session's dialog; and one outside, which names it in Target-Dialog. */
void pre_established_take_refer(struct session *session, struct sip_strans *strans);
void pre_established_take_outside_refer(struct sessions *sessions, struct sip_strans *strans);

#endif
