/* An IPv4 or IPv6 address with a port, written 192.0.2.1:5060 or [2001:db8::1]:5060. */
#ifndef IWF_BASE_ADDRESS_H
#define IWF_BASE_ADDRESS_H

#include "base/base.h"

#define ADDRESS_TEXT_SIZE 56

/* Zeroed memory is no address. */
struct address {
	uint8_t version; /* 4 or 6 */
	uint8_t bytes[16];
	uint16_t port;
};

/* Host names are not resolved. A port that is left out reads as 0. */
bool address_parse(struct address *address, const char *text);

/* These return `text`. */
const char *address_format(const struct address *address, char text[ADDRESS_TEXT_SIZE]);
const char *address_format_host(const struct address *address, char text[ADDRESS_TEXT_SIZE]);

static inline size_t address_size(const struct address *address)
{
	return address->version == 4 ? 4 : 16;
}

bool address_same_host(const struct address *a, const struct address *b);

static inline bool address_same(const struct address *a, const struct address *b)
{
	return a->port == b->port && address_same_host(a, b);
}

/* Whether it is 0.0.0.0 or ::. */
bool address_is_wildcard(const struct address *address);

bool address_is_loopback(const struct address *address);

#endif
