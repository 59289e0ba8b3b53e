/* Gives out the UDP ports of media streams. */
#ifndef IWF_LINK_RTP_PORTS_H
#define IWF_LINK_RTP_PORTS_H

#include "io/udp.h"
#include "site/site.h"

/* Set the first two fields, and zero the rest. */
struct rtp_ports {
	struct io *io;
	struct address host;
	uint32_t slots_taken;
};

/* One of the sockets to open. */
struct rtp_port {
	struct udp *udp;
	datagram_fn *receive;
};

/*
 * Opens the sockets on neighbouring even ports of the range, which leaves each its odd one for
 * RTCP. False if there is no room.
 */
bool rtp_ports_open(struct rtp_ports *ports, struct range range, const struct rtp_port *wanted,
		    uint32_t count, void *owner);

#endif
