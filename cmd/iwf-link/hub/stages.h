/*
 * The pipeline of stages, as a child: what the gateway receives goes in, and what it must send
 * comes out.
 */
#ifndef IWF_LINK_HUB_STAGES_H
#define IWF_LINK_HUB_STAGES_H

#include "io/io.h"
#include "site/invocation.h"

struct stages_handlers {
	void (*take)(void *owner,
		     const struct event *event); /* each that comes out, but for ticks */
	void (*ended)(void *owner);		 /* before their input did */
};

struct stages;

/* With no `command`, runs the six stages. `record_path` may be NULL. Ends the program on a fault.
 */
struct stages *stages_start(struct io *io, const struct invocation *invocation,
			    char *const *command, const char *record_path,
			    const struct stages_handlers *handlers, void *owner);

/* Waits for the child, and frees all. Returns an exit status. */
int stages_finish(struct stages *stages);

/* Stamps the event with the time, queues it for the stages, and frees it. */
void stages_put(struct stages *stages, struct event *event);

/* At the end of each turn of the loop. */
void stages_flush(struct stages *stages);

/* Whether all that was put in has come out again. */
bool stages_are_settled(const struct stages *stages);

/* Whether so much is waiting to go in that those who can wait should. */
bool stages_are_congested(const struct stages *stages);

#endif
