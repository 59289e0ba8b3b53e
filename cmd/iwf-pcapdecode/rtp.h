/* RTP datagrams as talk bursts, voice frames and, on the ISSI, floor events. */
#ifndef IWF_PCAPDECODE_RTP_H
#define IWF_PCAPDECODE_RTP_H

#include "rtp_stream.h"

struct rtp_decoder {
	struct dissection *dissection;
	struct rtp_streams *streams;
	struct recent sources; /* by SSRC, to know a burst again at a later hop */
};

void rtp_init(struct rtp_decoder *rtp, struct dissection *dissection, struct rtp_streams *streams);

/* False if the datagram cannot be RTP. */
bool rtp_decode(struct rtp_decoder *rtp, const struct flow *flow, struct slice datagram);

#endif
