/* A UDP socket on the loop. All that passes through it is written to the capture. */
#ifndef IWF_LINK_IO_UDP_H
#define IWF_LINK_IO_UDP_H

#include "base/address.h"
#include "base/bytes.h"
#include "io/io.h"

/* Zeroed memory is a closed one. */
struct udp {
	struct io *io;
	struct address local;
	struct watch watch;
	void (*receive)(void *owner, struct slice datagram, const struct address *from);
	void *owner;
};

/* `receive` must not close the socket. Returns a negative errno. */
int udp_open(struct udp *udp, struct io *io, const struct address *local,
	     void (*receive)(void *, struct slice, const struct address *), void *owner);
void udp_close(struct udp *udp);
void udp_send(const struct udp *udp, const struct address *to, struct slice datagram);

/* Receives what is waiting, without waiting for the loop's turn. */
void udp_drain(struct udp *udp);

#endif
