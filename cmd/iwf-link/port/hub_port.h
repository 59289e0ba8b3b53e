/* All that a wire knows of the hub: the loop, the site, and the way to the stages. */
#ifndef IWF_LINK_PORT_HUB_PORT_H
#define IWF_LINK_PORT_HUB_PORT_H

#include "io/io.h"
#include "site/site.h"

struct hub_port {
	struct io *io;
	const struct site *site; /* a reload frees it, so keep no pointer into it */
	bool stopping;		 /* no new call may begin */

	/* The hub's own. Call them through the functions below. */
	void (*put)(void *owner, struct event *event);
	bool (*is_congested)(const void *owner);
	void *owner;

	struct dict queries; /* struct query, by ref */
	uint64_t queries_started;
};

static inline struct clock *hub_clock(const struct hub_port *hub)
{
	return io_clock(hub->io);
}

/* Queues the event for the stages, stamped with the time, and frees it. Nothing comes back before
 * this returns. */
static inline void hub_put(struct hub_port *hub, struct event *event)
{
	hub->put(hub->owner, event);
}

/* Whether the stages are so far behind that a sender who can wait should. */
static inline bool hub_is_congested(const struct hub_port *hub)
{
	return hub->is_congested(hub->owner);
}

/* Answers a request of the stages, as if the side had. Does nothing for an event that is no
 * request. */
void hub_put_result(struct hub_port *hub, enum side side, const struct event *request,
		    enum result result);

/* A link.up or link.down: of an LMR system, or with NULL of the MCPTT peer. */
void hub_put_link_state(struct hub_port *hub, const char *system, bool up);

/* Whether an event that came as JSON from outside may go to the stages. Makes its URIs canonical.
 */
int hub_check_input(const struct hub_port *hub, struct event *event, struct diag *diag);

#endif
