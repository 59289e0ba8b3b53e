/* The bytes of a file or pipe, unpacked if they are gzip. Never seeks. */
#ifndef IWF_PCAPDECODE_SOURCE_H
#define IWF_PCAPDECODE_SOURCE_H

#include <zlib.h>

#include "base/bytes.h"
#include "base/diag.h"

struct source {
	int fd;
	uint64_t size;	   /* of the file; 0 for a pipe */
	uint64_t position; /* in the file */
	const char *fault; /* why it ended early, or NULL */

	bool ended;
	struct buf plain;
	size_t taken;
	z_stream *gzip;
	struct buf packed;
	bool inside_member;
};

/* "-" is standard input. */
int source_open(struct source *source, const char *path, struct diag *diag);
void source_close(struct source *source);

/* All that has been read and not taken: at least `length` bytes, unless the file ends first. */
struct slice source_peek(struct source *source, size_t length);

/* Up to `length` bytes, valid until the next call. */
struct slice source_take(struct source *source, size_t length);

#endif
