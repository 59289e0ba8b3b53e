/*
 * The readers of the event stream: standard output, and the clients of the control socket. A slow
 * one never stalls the gateway; what it has no room for is counted, and it is told in a note.
 */
#ifndef IWF_LINK_HUB_STREAM_H
#define IWF_LINK_HUB_STREAM_H

#include "link.h"

#define TAP_BUFFER_LIMIT (8U << 20)

struct tap {
	struct link *link;
	const char *name;
	struct watch watch;
	struct buf unsent;
	size_t sent; /* of `unsent` */
	uint64_t missed, missed_in_all;
	void (*broken)(void *owner, int error);
	void *owner;
};

/* The descriptor stays the owner's. `broken` is called once writing fails. */
void tap_open(struct tap *tap, struct link *link, int fd, const char *name,
	      void (*broken)(void *, int), void *owner);
void tap_close(struct tap *tap);

/* Writes all that is left, waiting this long at most for the reader each time; -1 for ever. */
void tap_drain(struct tap *tap, int patience_ms);

/* A note for this reader alone. */
void tap_tell(struct tap *tap, const char *key, const char *text);

void taps_put(struct link *link, const struct event *event);

/* At the end of each turn of the loop. */
void taps_flush(struct link *link);

#endif
