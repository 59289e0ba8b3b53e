/*
 * Emergencies on a group that an MCPTT server has. Its word on the group stands, and ours on the
 * radios: what it says is taken for its own users, and a radio's claim waits for its verdict.
 */
#ifndef IWF_GROUPCALL_SERVER_H
#define IWF_GROUPCALL_SERVER_H

#include "cause.h"

void server_raises(const struct cause *cause);
void server_cancels(const struct cause *cause);

/* A new call of the server's shows its group as it is now. */
void server_opens_call(const struct cause *cause);

/* Passes on a radio's request that changes no claim of its own, unless it could do harm. */
void server_relay(const struct cause *cause);

/* Acts on the verdict on a claim, or on there being nobody to give one, and answers the radio. */
void server_review(struct claim *claim);

#endif
