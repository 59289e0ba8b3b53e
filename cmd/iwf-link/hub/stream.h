/*
 * The readers of the event stream: standard output, and the clients of the control socket. A slow
 * one never stalls the gateway; what it has no room for is counted, and it is told in a note.
 */
#ifndef IWF_LINK_HUB_STREAM_H
#define IWF_LINK_HUB_STREAM_H

#include "event/event.h"
#include "io/io.h"

#define STREAM_BUFFER_LIMIT (8U << 20)

/* Set `io`, and zero the rest. */
struct streams {
	struct io *io;
	struct queue all;
};

struct stream {
	struct streams *streams;
	const char *name;
	struct watch watch;
	struct buf unsent;
	size_t sent; /* of `unsent` */
	uint64_t missed, missed_in_all;
	void (*broken)(void *owner, int error);
	void *owner;
};

/* The descriptor stays the owner's. `broken` is called once writing fails. */
void stream_open(struct stream *stream, struct streams *streams, int fd, const char *name,
		 void (*broken)(void *, int), void *owner);
void stream_close(struct stream *stream);

/* Writes all that is left, waiting this long at most for the reader each time; -1 for ever. */
void stream_drain(struct stream *stream, int timeout_ms);

/* A note for this reader alone. */
void stream_tell(struct stream *stream, const char *key, const char *text);

void streams_put(struct streams *streams, const struct event *event);

/* At the end of each turn of the loop. */
void streams_flush(struct streams *streams);

#endif
