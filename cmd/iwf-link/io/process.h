/* A child on the loop. Writing to it never blocks, and its owner learns when it ends. */
#ifndef IWF_LINK_IO_PROCESS_H
#define IWF_LINK_IO_PROCESS_H

#include "base/buf.h"
#include "cli/child.h"
#include "io/io.h"

struct process_handlers {
	void (*readable)(void *owner); /* its output, which the owner reads */
	void (*ended)(void *owner);    /* it has exited, or takes no more input */
};

/* Zeroed memory is one that is not watched. */
struct process {
	struct child child;
	struct buf unsent; /* the owner adds to this, and calls process_flush() */
	uint64_t written;
	bool is_last; /* the owner sets it: its input is closed once `unsent` has gone */

	struct io *io;
	struct watch input, output;
	const struct process_handlers *handlers;
	void *owner;
};

/* Once `child` has been started. */
void process_watch(struct process *process, struct io *io, const struct process_handlers *handlers,
		   void *owner);

/* No handler is called after this. The owner still has to wait for the child, and free `unsent`. */
void process_unwatch(struct process *process);

static inline bool process_is_watched(const struct process *process)
{
	return process->io != NULL;
}

/* Writes what the pipe takes now, and the rest as it makes room. May call `ended`. */
void process_flush(struct process *process);

/* After a SIGCHLD: calls `ended` for each that has exited. It must unwatch its process. */
void processes_check(struct io *io);

#endif
