/*
 * The middle of the gateway. Events from the wires, standard input and the control socket go into
 * the stages; what comes out goes to the event stream, and to the wire that it is for.
 */
#ifndef IWF_LINK_HUB_HUB_H
#define IWF_LINK_HUB_HUB_H

#include "hub/router.h"
#include "hub/stream.h"

struct hub_options {
	const struct wire_type *const *wire_types; /* ends with NULL */
	bool serve;
	const char *socket, *pcap, *record;
	unsigned wait_for;
};

struct hub {
	struct hub_port port;
	struct invocation *invocation; /* owns the site */
	struct router router;
	struct stages *stages;
	struct feed *feed;
	struct control *control; /* NULL without --serve */
	struct streams streams;
	struct stream output;

	bool wires_stopped;
	bool was_interrupted;
	struct timer deadline; /* for stopping */
	int status;
};

/* The operands are the command to run in place of the stages. Ends the program on a fault. */
void hub_start(struct hub *hub, struct io *io, struct invocation *invocation,
	       const struct hub_options *options);

/* Before each turn of the loop. Returns false when it is time to go. */
bool hub_end_turn(struct hub *hub);

/* Returns the exit status. */
int hub_finish(struct hub *hub);

/* Begins an orderly end: calls are released, and then the gateway exits. A second one does not
 * wait. */
void hub_interrupt(struct hub *hub);

/* Takes up the site file anew, or says why not. */
void hub_reload(struct hub *hub);

#endif
