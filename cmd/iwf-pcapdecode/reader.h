/* Packets from a capture file, a live interface or a text log. */
#ifndef IWF_PCAPDECODE_READER_H
#define IWF_PCAPDECODE_READER_H

#include "packet.h"
#include "source.h"

struct reader {
	const char *name;
	struct source source;
	struct packet packet; /* the last one read; its data lasts until the next */

	/* Returns 1 with a new packet, 0 at the end, or an error, which is the end too. */
	int (*next)(struct reader *reader, struct diag *diag);
	void (*close)(struct reader *reader);
	void *state;
};

/* Tells the format by the content. Close the reader even if this fails. */
int reader_open_file(struct reader *reader, const char *path, struct diag *diag);

/* It gives LINK_TEXT_SIP packets with no data while nothing arrives, so that time passes. */
int reader_open_live(struct reader *reader, const char *interface, struct diag *diag);
void reader_close(struct reader *reader);

#endif
