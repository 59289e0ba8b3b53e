/* The kernel's side of the network: socket addresses, binding, routes and randomness. */
#ifndef IWF_LINK_IO_NET_H
#define IWF_LINK_IO_NET_H

#include <sys/socket.h>

#include "base/address.h"

socklen_t address_to_socket(const struct address *address, struct sockaddr_storage *storage);
struct address address_from_socket(const struct sockaddr_storage *storage);

/* A socket that does not block, bound to the address. Returns it, or a negative errno. */
int net_bind(const struct address *address, int type);

/* Likewise, a TCP socket that listens there. */
int net_listen(const struct address *address);

/* Our address as the peer sees it, which differs from `local` if that is a wildcard. */
struct address net_address_toward(const struct address *local, const struct address *peer);

uint32_t random_number(void);

#endif
