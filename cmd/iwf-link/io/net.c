/* An IPv6 socket takes only IPv6, so that an address has one spelling wherever it is compared. */
#include "io/net.h"

#include <netinet/in.h>
#include <sys/random.h>
#include <unistd.h>

#include "base/diag.h"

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

/* Returns the negative errno of the call that failed. */
static int close_after_error(int fd)
{
	int error = errno;

	close(fd);
	return -error;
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
	return bind(fd, (struct sockaddr *)&storage, length) == 0 ? fd : close_after_error(fd);
}

int net_listen(const struct address *address)
{
	int fd = net_bind(address, SOCK_STREAM);

	return fd < 0 || listen(fd, SOMAXCONN) == 0 ? fd : close_after_error(fd);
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
