/* Packets from a capture file, a live interface or a text log. */
#ifndef IWF_PCAPDECODE_READER_H
#define IWF_PCAPDECODE_READER_H

#include "base/address.h"
#include "base/usec.h"
#include "source.h"

/* As numbered in files. The negative ones are ours, for what a text log holds. */
enum link_type {
	LINK_TEXT_WORD = -2,
	LINK_TEXT_SIP = -1,
	LINK_BSD_LOOPBACK = 0,
	LINK_ETHERNET = 1,
	LINK_PPP = 9,
	LINK_RAW_OLD = 12,
	LINK_PPP_SERIAL = 50,
	LINK_PPPOE = 51,
	LINK_RAW = 101,
	LINK_OPENBSD_LOOPBACK = 108,
	LINK_COOKED = 113,
	LINK_IPV4 = 228,
	LINK_IPV6 = 229,
	LINK_COOKED_2 = 276,
};

/* Keeps sums of times far from overflowing. */
#define PACKET_MAX_SECONDS INT64_C(100000000000)

struct packet {
	usec_t time;
	int link_type;
	uint64_t number; /* in its file, from 1; in a text log, the line */
	size_t wire_length;
	struct slice data;
	struct address from, to; /* only from a text log */
};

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

/* For reader_open_file() */
void pcapng_start(struct reader *reader);
void text_log_start(struct reader *reader);

#endif
