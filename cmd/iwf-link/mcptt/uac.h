/* The user agent client: the INVITEs that we send. */
#ifndef IWF_LINK_MCPTT_UAC_H
#define IWF_LINK_MCPTT_UAC_H

#include "mcptt/session.h"

/* For a call.request or private.request of the stages, who are told the outcome. */
void uac_invite(struct sessions *sessions, const struct event *request);

#endif
