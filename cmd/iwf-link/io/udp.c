/*
 * A socket gives up its turn after a few datagrams, so that a flood on one cannot starve the
 * others.
 */
#include "io/udp.h"

#include <unistd.h>

#include "io/capture.h"
#include "io/net.h"
#include "io/report_once.h"

#define MAX_DATAGRAM 65535
#define DATAGRAMS_A_TURN 64
#define DATAGRAMS_A_DRAIN 1024 /* more than a socket holds */

static void receive_up_to(struct udp *udp, int count)
{
	uint8_t datagram[MAX_DATAGRAM];

	for (int i = 0; udp->io && i < count; i++) {
		struct sockaddr_storage storage = { 0 };
		socklen_t size = sizeof(storage);
		ssize_t length = recvfrom(udp->watch.fd, datagram, sizeof(datagram), 0,
					  (struct sockaddr *)&storage, &size);

		if (length < 0)
			return;

		struct address from = address_from_socket(&storage);

		capture_packet(udp->io, &from, &udp->local, NULL,
			       slice_of(datagram, (size_t)length));
		udp->receive(udp->owner, slice_of(datagram, (size_t)length), &from);
	}
}

void udp_drain(struct udp *udp)
{
	receive_up_to(udp, DATAGRAMS_A_DRAIN);
}

static void readable(void *udp, uint32_t events)
{
	receive_up_to(udp, DATAGRAMS_A_TURN);
}

int udp_open(struct udp *udp, struct io *io, const struct address *local, datagram_fn *receive,
	     void *owner)
{
	int fd = net_bind(local, SOCK_DGRAM);
	struct sockaddr_storage bound = { 0 };

	if (fd < 0)
		return fd;
	getsockname(fd, (struct sockaddr *)&bound, &(socklen_t){ sizeof(bound) });
	*udp = (struct udp){
		.io = io, .local = address_from_socket(&bound), .receive = receive, .owner = owner
	};
	watch_start(&udp->watch, &io->loop, fd, EPOLLIN, readable, udp);
	return 0;
}

void udp_close(struct udp *udp)
{
	if (!udp->io)
		return;
	watch_stop(&udp->watch);
	close(udp->watch.fd);
	udp->io = NULL;
}

void udp_send(const struct udp *udp, const struct address *to, struct slice datagram)
{
	struct sockaddr_storage storage;
	socklen_t length = address_to_socket(to, &storage);
	char text[ADDRESS_TEXT_SIZE];

	if (sendto(udp->watch.fd, datagram.data, datagram.length, 0, (struct sockaddr *)&storage,
		   length) < 0)
		report_once("cannot send to %s: %s", address_format_host(to, text),
			    strerror(errno));
	else
		capture_packet(udp->io, &udp->local, to, NULL, datagram);
}
