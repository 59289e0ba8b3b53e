/* What a proxy says to the arbiter. */
#ifndef IWF_FLOOR_UPLINK_H
#define IWF_FLOOR_UPLINK_H

#include "proxy.h"

/*
 * Sends what the proxy's state waits for an answer to, and starts the timer for the next try. Does
 * nothing while its leg to an MCPTT server is not up.
 */
void uplink_ask(struct proxy *proxy, bool repeat);

/* The same without the message, for a request that is on its way already. */
void uplink_await(struct proxy *proxy);

bool uplink_may_retry(const struct proxy *proxy);

#endif
