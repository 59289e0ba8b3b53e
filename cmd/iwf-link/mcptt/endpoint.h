/* What every MCPTT procedure works with: the hub above, and the SIP stack toward the peer. */
#ifndef IWF_LINK_MCPTT_ENDPOINT_H
#define IWF_LINK_MCPTT_ENDPOINT_H

#include "port/hub_port.h"
#include "sip/stack.h"

struct endpoint {
	struct hub_port *hub;
	struct sip_stack sip;
};

#endif
