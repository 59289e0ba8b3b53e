/* MCPTT floor control and the other RTCP APP messages of TS 24.380, as events. */
#ifndef IWF_PCAPDECODE_FLOOR_H
#define IWF_PCAPDECODE_FLOOR_H

#include "rtp_stream.h"

struct floor_control {
	struct dissection *dissection;
	struct legs *legs;
	struct rtp_streams *streams;
	struct recent last_datagrams; /* by flow */
};

void floor_init(struct floor_control *floor, struct dissection *dissection, struct legs *legs,
		struct rtp_streams *streams);

/* False if the datagram holds no such message. */
bool floor_decode(struct floor_control *floor, const struct flow *flow, struct slice datagram);

#endif
