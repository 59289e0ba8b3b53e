/* The same user always gets the same client ID: a UUID that ends in a hash of its name. */
#include "wire/mcptt/client_id.h"

#include <stdio.h>

#include "base/base.h"

const char *client_id(const char *user, char id[CLIENT_ID_SIZE])
{
	uint64_t hash = UINT64_C(14695981039346656037);

	for (; *user; user++)
		hash = (hash ^ (uint8_t)*user) * UINT64_C(1099511628211);
	snprintf(id, CLIENT_ID_SIZE, "urn:uuid:1f7f0000-0000-4000-8000-%012" PRIx64, hash >> 16);
	return id;
}
