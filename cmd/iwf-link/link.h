/* The gateway as a whole, and the parts of it that every other part uses. */
#ifndef IWF_LINK_H
#define IWF_LINK_H

#include "hub/router.h"
#include "io/io.h"
#include "io/report_once.h"
#include "site/invocation.h"

struct link {
	struct hub_port port;
	struct invocation *invocation;
	struct io io;
	int status;
	bool was_signalled;
	struct timer deadline; /* for stopping */
	struct watch signals;

	struct stages *stages;
	struct router router;
	struct queue taps; /* where the event stream goes */
	struct feed *feed;
	struct control *control; /* or NULL */
};

static inline struct clock *link_clock(struct link *link)
{
	return &link->io.loop.clock;
}

/* Raises the exit status to at least this. */
static inline void link_fail(struct link *link, int status)
{
	link->status = MAX(link->status, status);
}

/* Begins an orderly end: calls are released, and then the gateway exits. */
void link_stop(struct link *link);

/* Puts an event that the stages wrote on the wire that it is for. */
void link_deliver(struct link *link, const struct event *event);

#endif
