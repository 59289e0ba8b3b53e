/* A UDP socket on the loop. All that passes through it is written to the capture. */
#ifndef IWF_LINK_IO_UDP_H
#define IWF_LINK_IO_UDP_H

#include "base/address.h"
#include "base/bytes.h"
#include "io/io.h"

typedef void datagram_fn(void *owner, struct slice datagram, const struct address *from);

/* Zeroed memory is a closed one. */
struct udp {
	struct io *io;
	struct address local;
	struct watch watch;
	datagram_fn *receive;
	void *owner;
};

/* `receive` must not close the socket. Returns a negative errno. */
int udp_open(struct udp *udp, struct io *io, const struct address *local, datagram_fn *receive,
	     void *owner);
void udp_close(struct udp *udp);
void udp_send(const struct udp *udp, const struct address *to, struct slice datagram);

/* Receives what is waiting, without waiting for the loop's turn. */
void udp_drain(struct udp *udp);

#endif
