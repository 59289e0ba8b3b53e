/* A session's SDP, in both roles (RFC 3264, TS 24.380 14). */
#ifndef IWF_LINK_MCPTT_OFFER_ANSWER_H
#define IWF_LINK_MCPTT_OFFER_ANSWER_H

#include "mcptt/session.h"

/* Our offer for a call that the stages ask for. */
void session_make_offer(struct session *session, const struct event *request);

/* Takes the 2xx to an INVITE of ours. Returns whether it leaves a codec that both can use. */
bool session_take_answer(struct session *session, const struct sip_message *response);

/* Takes the peer's offer, and makes our answer. `call` names the group and the user. */
void session_answer_offer(struct session *session, const struct sdp *offer,
			  const struct event *call);

/* Whether a later offer can be accepted. */
bool session_keeps_a_codec(const struct session *session, const struct sip_message *request);

#endif
