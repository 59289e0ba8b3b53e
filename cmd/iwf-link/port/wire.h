/*
 * One way to the outside: the MCPTT peer, or the link of one radio system. The hub knows wires only
 * through this table, so a new kind of link is a folder here and a row in main.c.
 */
#ifndef IWF_LINK_PORT_WIRE_H
#define IWF_LINK_PORT_WIRE_H

#include "port/hub_port.h"
#include "site/invocation.h"

/* How long voice may play on once the gateway stops. The rest of its time is for taking leave. */
#define LAST_WORDS SECONDS(2)

/* The first member of each wire's own struct. */
struct wire {
	const struct wire_type *type;
};

/* Holds only during open(). */
struct wire_config {
	const struct lmr_system *system;     /* whose link it is; NULL for the MCPTT wire */
	const struct invocation *invocation; /* how the gateway was started */
	bool serves;			     /* it stays after its input has ended */
};

struct wire_type {
	const char *protocol; /* "mcptt", or a `link.protocol` of the site file */

	/* It puts nothing to the hub yet. The hub then sets the wire's `type`. */
	int (*open)(struct wire **result, const struct wire_config *config, struct hub_port *hub,
		    struct diag *diag);

	/*
	 * What the stages send to this wire; their news, whose `dst` is "iwf"; and site.reload. The
	 * hub adds the news "media.cut": its `user` was pre-empted, so his waiting voice is
	 * dropped.
	 */
	void (*deliver)(struct wire *wire, const struct event *event);

	/* Adds what an operator would want to know of it: whether it is `up`, and what it holds. */
	void (*describe)(const struct wire *wire, struct event *status);

	/* Whether the gateway should wait for it: before it stops, and after stop() before it
	 * exits. */
	bool (*is_busy)(const struct wire *wire);

	/* Optional. The stages have said their last, so the wire takes leave of its peer. */
	void (*stop)(struct wire *wire);

	void (*close)(struct wire *wire);
};

#endif
