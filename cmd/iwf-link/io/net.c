#include "io/net.h"

#include <netinet/in.h>
#include <sys/random.h>
#include <unistd.h>

#define MAX_DATAGRAM 65535
#define DATAGRAMS_A_TURN 64

socklen_t address_to_socket(const struct address *address, struct sockaddr_storage *storage)
{
	struct sockaddr_in v4 = { .sin_family = AF_INET, .sin_port = htons(address->port) };
	struct sockaddr_in6 v6 = { .sin6_family = AF_INET6, .sin6_port = htons(address->port) };

	memcpy(&v4.sin_addr, address->bytes, sizeof(v4.sin_addr));
	memcpy(&v6.sin6_addr, address->bytes, sizeof(v6.sin6_addr));
	if (address->version == 4)
		memcpy(storage, &v4, sizeof(v4));
	else
		memcpy(storage, &v6, sizeof(v6));
	return address->version == 4 ? sizeof(v4) : sizeof(v6);
}

struct address address_from_socket(const struct sockaddr_storage *storage)
{
	struct address address = { .version = storage->ss_family == AF_INET ? 4 : 6 };
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;

	memcpy(&v4, storage, sizeof(v4));
	memcpy(&v6, storage, sizeof(v6));
	address.port = ntohs(address.version == 4 ? v4.sin_port : v6.sin6_port);
	memcpy(address.bytes, address.version == 4 ? (void *)&v4.sin_addr : (void *)&v6.sin6_addr,
	       address_size(&address));
	return address;
}

int net_bind(const struct address *address, int type)
{
	struct sockaddr_storage storage;
	socklen_t length = address_to_socket(address, &storage);
	int fd = socket(storage.ss_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), yes = 1;

	if (fd < 0)
		return -errno;
	if (type == SOCK_STREAM)
		setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes));
	if (address->version == 6)
		setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &yes, sizeof(yes));
	if (bind(fd, (struct sockaddr *)&storage, length) == 0)
		return fd;

	int error = errno;

	close(fd);
	return -error;
}

/* Connecting a UDP socket sends nothing, but has the kernel choose the route. */
struct address net_address_toward(const struct address *local, const struct address *peer)
{
	struct sockaddr_storage storage = { 0 };
	struct address chosen = *local;

	if (!address_is_wildcard(local))
		return chosen;

	socklen_t length = address_to_socket(peer, &storage);
	int fd = socket(storage.ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return chosen;
	if (connect(fd, (struct sockaddr *)&storage, length) == 0 &&
	    getsockname(fd, (struct sockaddr *)&storage, &length) == 0)
		chosen = address_from_socket(&storage);
	close(fd);
	chosen.port = local->port;
	return chosen;
}

uint32_t random_number(void)
{
	uint32_t number;

	if (getrandom(&number, sizeof(number), 0) != sizeof(number))
		die("cannot get a random number: %s", strerror(errno));
	return number;
}

void udp_drain(struct udp *udp)
{
	uint8_t datagram[MAX_DATAGRAM];

	for (int i = 0; udp->link && i < DATAGRAMS_A_TURN; i++) {
		struct sockaddr_storage storage = { 0 };
		socklen_t size = sizeof(storage);
		ssize_t length = recvfrom(udp->watch.fd, datagram, sizeof(datagram), 0,
					  (struct sockaddr *)&storage, &size);

		if (length < 0)
			return;

		struct address from = address_from_socket(&storage);

		capture_packet(udp->link, &from, &udp->local, NULL,
			       slice_of(datagram, (size_t)length));
		udp->receive(udp->owner, slice_of(datagram, (size_t)length), &from);
	}
}

static void readable(void *udp, uint32_t events)
{
	udp_drain(udp);
}

int udp_open(struct udp *udp, struct link *link, const struct address *local,
	     void (*receive)(void *, struct slice, const struct address *), void *owner)
{
	int fd = net_bind(local, SOCK_DGRAM);
	struct sockaddr_storage bound = { 0 };

	if (fd < 0)
		return fd;
	getsockname(fd, (struct sockaddr *)&bound, &(socklen_t){ sizeof(bound) });
	*udp = (struct udp){ .link = link,
			     .local = address_from_socket(&bound),
			     .receive = receive,
			     .owner = owner };
	watch_start(&udp->watch, &link->loop, fd, EPOLLIN, readable, udp);
	return 0;
}

void udp_close(struct udp *udp)
{
	if (!udp->link)
		return;
	watch_stop(&udp->watch);
	close(udp->watch.fd);
	udp->link = NULL;
}

void udp_send(const struct udp *udp, const struct address *to, struct slice datagram)
{
	struct sockaddr_storage storage;
	socklen_t length = address_to_socket(to, &storage);
	char text[ADDRESS_TEXT_SIZE];

	if (sendto(udp->watch.fd, datagram.data, datagram.length, 0, (struct sockaddr *)&storage,
		   length) < 0)
		link_report_once(udp->link, "cannot send to %s: %s", address_format_host(to, text),
				 strerror(errno));
	else
		capture_packet(udp->link, &udp->local, to, NULL, datagram);
}
