/*
 * The whole text is tried as a host first, so a bare IPv6 address is never split at a colon; to
 * have a port it needs brackets. The bytes are in network order and the port in host order. Only
 * the first address_size() bytes take part in a comparison.
 */
#include "base/address.h"

#include <arpa/inet.h>

#include "base/text.h"

static bool parse_host(struct address *address, const char *text, size_t length)
{
	char host[ADDRESS_TEXT_SIZE];

	if (length >= sizeof(host))
		return false;
	*(char *)mempcpy(host, text, length) = '\0';
	if (inet_pton(AF_INET, host, address->bytes) == 1)
		address->version = 4;
	else if (inet_pton(AF_INET6, host, address->bytes) == 1)
		address->version = 6;
	return address->version != 0;
}

bool address_parse(struct address *address, const char *text)
{
	*address = (struct address){ 0 };
	if (parse_host(address, text, strlen(text)))
		return true;

	bool bracketed = text[0] == '[';
	const char *host = text + bracketed;
	const char *host_end = strchr(host, bracketed ? ']' : ':');

	if (!host_end)
		return false;

	const char *rest = host_end + bracketed;
	uint64_t port = 0;

	if (*rest && (*rest != ':' || !text_to_number(rest + 1, UINT16_MAX, &port)))
		return false;
	address->port = (uint16_t)port;
	return parse_host(address, host, (size_t)(host_end - host));
}

/* Returns where it ends. */
static char *put_host(char *at, const struct address *address)
{
	if (address->version != 4)
		return at + strlen(inet_ntop(AF_INET6, address->bytes, at, INET6_ADDRSTRLEN));
	for (size_t i = 0; i < 4; i++) {
		at = text_put_decimal(at, address->bytes[i]);
		*at++ = '.';
	}
	return at - 1;
}

const char *address_format_host(const struct address *address, char text[ADDRESS_TEXT_SIZE])
{
	*put_host(text, address) = '\0';
	return text;
}

const char *address_format(const struct address *address, char text[ADDRESS_TEXT_SIZE])
{
	bool bracketed = address->version != 4;
	char *end = put_host(stpcpy(text, bracketed ? "[" : ""), address);

	*text_put_decimal(stpcpy(end, bracketed ? "]:" : ":"), address->port) = '\0';
	return text;
}

bool address_same_host(const struct address *a, const struct address *b)
{
	return a->version == b->version && memcmp(a->bytes, b->bytes, address_size(a)) == 0;
}

bool address_is_wildcard(const struct address *address)
{
	return address_same_host(address, &(struct address){ .version = address->version });
}

bool address_is_loopback(const struct address *address)
{
	return address->version == 4 ? address->bytes[0] == 127
				     : memcmp(address->bytes, &in6addr_loopback, 16) == 0;
}
