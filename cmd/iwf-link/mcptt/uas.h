/*
 * The user agent server: the INVITEs that we receive, and the requests within any session's dialog.
 */
#ifndef IWF_LINK_MCPTT_UAS_H
#define IWF_LINK_MCPTT_UAS_H

#include "mcptt/session.h"

void uas_take_invite(struct sessions *sessions, struct sip_strans *strans);

/* The sip_request_fn of each session. */
void uas_take_in_dialog(void *owner, struct sip_strans *strans);

#endif
