/* The MCPTT users whose lent identities must outlast an emergency or alert. */
#ifndef IWF_MAP_EMERGENCIES_H
#define IWF_MAP_EMERGENCIES_H

#include "leases.h"

/* Zero it, and set `leases`. */
struct emergencies {
	struct leases *leases;
	struct dict by_user; /* a JSON object, with a key for each thing that the user has raised */
};

/* Takes a translated event that may raise or cancel one. */
void emergencies_follow(struct emergencies *emergencies, const struct event *event);

/* Call it before any lease can expire. */
void emergencies_restore(struct emergencies *emergencies);

void emergencies_free(struct emergencies *emergencies);

#endif
