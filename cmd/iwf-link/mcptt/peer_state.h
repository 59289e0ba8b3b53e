/* The INFO in which the peer gives a call's true emergency state, after warning 149. */
#ifndef IWF_LINK_MCPTT_PEER_STATE_H
#define IWF_LINK_MCPTT_PEER_STATE_H

#include "mcptt/session.h"

/* For the 2xx to an INVITE of ours that carried this request of the stages. */
void peer_state_note_accepted(struct session *session, const struct event *request,
			      const struct sip_message *response);

/* Answers it, and tells the stages what in it is news. */
void peer_state_take_info(struct session *session, struct sip_strans *strans);

#endif
