/* Whether the MCPTT peer is there, as link.up and link.down. */
#ifndef IWF_LINK_MCPTT_KEEPALIVE_H
#define IWF_LINK_MCPTT_KEEPALIVE_H

#include "mcptt/endpoint.h"

struct keepalive {
	struct endpoint *endpoint;
	enum {
		PEER_UNKNOWN,
		PEER_UP,
		PEER_DOWN
	} state;
	usec_t last_heard, probed_at;
	struct timer timer;
};

/* The first OPTIONS goes after `delay`. */
void keepalive_start(struct keepalive *keepalive, struct endpoint *endpoint, usec_t delay);
void keepalive_stop(struct keepalive *keepalive);

/* For each message that arrives. */
void keepalive_heard(struct keepalive *keepalive, const struct sip_message *message);

#endif
