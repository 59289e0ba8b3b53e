/* Sockets, with everything that passes through them written to the capture. */
#ifndef IWF_LINK_IO_NET_H
#define IWF_LINK_IO_NET_H

#include <sys/socket.h>

#include "base/bytes.h"
#include "link.h"

socklen_t address_to_socket(const struct address *address, struct sockaddr_storage *storage);
struct address address_from_socket(const struct sockaddr_storage *storage);

/* A socket that does not block, bound to the address. Returns it, or a negative errno. */
int net_bind(const struct address *address, int type);

/* Our address as the peer sees it, which differs from `local` if that is a wildcard. */
struct address net_address_toward(const struct address *local, const struct address *peer);

uint32_t random_number(void);

/* Zeroed memory is a closed one. */
struct udp {
	struct link *link;
	struct address local;
	struct watch watch;
	void (*receive)(void *owner, struct slice datagram, const struct address *from);
	void *owner;
};

/* `receive` must not close the socket. Returns a negative errno. */
int udp_open(struct udp *udp, struct link *link, const struct address *local,
	     void (*receive)(void *, struct slice, const struct address *), void *owner);
void udp_close(struct udp *udp);
void udp_send(const struct udp *udp, const struct address *to, struct slice datagram);

/* Receives what is waiting, without waiting for the loop's turn. */
void udp_drain(struct udp *udp);

/* capture.c */

struct capture *capture_open(const char *path);

/* False if writing has failed, which is then reported. Both accept NULL. */
bool capture_flush(struct capture *capture);
void capture_close(struct capture *capture);

struct tcp_position {
	uint32_t sequence, acknowledged;
};

/* With no `tcp`, as a UDP datagram. */
void capture_packet(const struct link *link, const struct address *from, const struct address *to,
		    const struct tcp_position *tcp, struct slice payload);

#endif
