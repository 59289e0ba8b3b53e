/* The user agent client: the INVITEs that we send. */
#ifndef IWF_LINK_MCPTT_UAC_H
#define IWF_LINK_MCPTT_UAC_H

#include "mcptt/session.h"

/*
 * For a call.request or private.request of the stages, who are told the outcome. With a `reason`,
 * the request is our own: they are told the outcome of that, and are then offered the call.
 */
void uac_invite(struct sessions *sessions, const struct event *request, const struct event *reason);

#endif
