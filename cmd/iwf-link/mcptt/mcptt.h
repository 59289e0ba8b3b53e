/* The MCPTT wire: SIP, floor control and voice toward an MCPTT server or its clients. */
#ifndef IWF_LINK_MCPTT_MCPTT_H
#define IWF_LINK_MCPTT_MCPTT_H

#include "port/wire.h"

extern const struct wire_type mcptt_wire;

#endif
