/* A captured packet, and the flow and hop that it travels on. */
#ifndef IWF_PCAPDECODE_PACKET_H
#define IWF_PCAPDECODE_PACKET_H

#include "base/address.h"
#include "base/bytes.h"
#include "base/usec.h"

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

/* One direction between two ports. Start it with memset(), as it serves as a key. */
struct flow {
	struct address from, to;
	bool tcp;
};

/* A flow between two nodes. A node is named by its SIP address, whichever port it uses. */
struct hop {
	struct flow flow;
	struct address from, to;
	bool from_iwf;
};

#endif
