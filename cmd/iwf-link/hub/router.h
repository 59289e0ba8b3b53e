/* The open wires, and which of them each event of the stages is for. */
#ifndef IWF_LINK_HUB_ROUTER_H
#define IWF_LINK_HUB_ROUTER_H

#include "port/wire.h"

struct router {
	struct hub_port *hub;
	struct queue routes; /* the MCPTT wire is first */
};

/*
 * Opens the MCPTT wire and the link of each system that has one, by the type of its protocol's
 * name. `types` ends with NULL. Ends the program if one cannot be opened.
 */
void router_open(struct router *router, struct hub_port *hub, const struct wire_type *const *types,
		 struct wire_config config);
void router_close(struct router *router);

void router_deliver(const struct router *router, const struct event *event);
bool router_is_busy(const struct router *router);
void router_stop(const struct router *router);

/* Says on standard error which wires are still busy, and with what. */
void router_report_busy(const struct router *router);

/* Whether another site would have other wires. */
bool router_differs(const struct router *router, const struct site *site);

#endif
