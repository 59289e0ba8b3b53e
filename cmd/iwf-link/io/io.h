/* What the process has one of, and every socket and child is opened on. */
#ifndef IWF_LINK_IO_IO_H
#define IWF_LINK_IO_IO_H

#include "io/loop.h"

struct io {
	struct loop loop;
	struct capture *capture; /* gets every packet; or NULL */
	struct queue processes;	 /* the children whose end is awaited */
};

static inline struct clock *io_clock(struct io *io)
{
	return &io->loop.clock;
}

#endif
