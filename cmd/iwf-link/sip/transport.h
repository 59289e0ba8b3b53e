/* The SIP transport layer (RFC 3261 18): UDP and TCP on one address. */
#ifndef IWF_LINK_SIP_TRANSPORT_H
#define IWF_LINK_SIP_TRANSPORT_H

#include "base/dict.h"
#include "io/udp.h"

struct sip_hop {
	struct address address;
	bool tcp;
	uint16_t
		listen_port; /* where to connect once the connection from `address` is gone; or 0 */
};

struct sip_transport_handlers {
	/* Whether to listen to a host that has sent something. */
	bool (*admits)(void *owner, const struct address *host);
	void (*receive)(void *owner, struct slice message, const struct sip_hop *source);

	/* The start of a message that is too long. Its connection is closed after this. */
	void (*receive_oversized)(void *owner, struct slice start, const struct sip_hop *source);

	/* A connection has closed or failed. */
	void (*disconnected)(void *owner, const struct address *peer);
};

struct sip_transport {
	struct io *io;
	struct udp udp;
	struct watch listener;
	struct dict connections; /* by the peer's address */
	struct queue lingering;	 /* those that the peer has closed, and may yet reset */
	const struct sip_transport_handlers *handlers;
	void *owner;
};

/* Returns a negative errno if it cannot listen; then there is nothing to close. */
int sip_transport_open(struct sip_transport *transport, struct io *io,
		       const struct address *address, const struct sip_transport_handlers *handlers,
		       void *owner);
void sip_transport_close(struct sip_transport *transport);

/*
 * False if there is no way to send it. The hop moves to its `listen_port` if need be. No handler is
 * called before this returns.
 */
bool sip_transport_send(struct sip_transport *transport, struct sip_hop *hop, struct slice message);

/* Likewise; and should its connection turn out to have lost it, it is sent once more on a new one.
 */
void sip_transport_send_final(struct sip_transport *transport, struct sip_hop *hop,
			      struct slice response);

/* Our address, as that hop sees it. */
struct address sip_transport_local(const struct sip_transport *transport,
				   const struct sip_hop *hop);

#endif
