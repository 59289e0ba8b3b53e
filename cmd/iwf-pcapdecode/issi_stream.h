/* The packets of a P25 ISSI stream, as floor events and voice. */
#ifndef IWF_PCAPDECODE_ISSI_STREAM_H
#define IWF_PCAPDECODE_ISSI_STREAM_H

#include "rtp_stream.h"

/* `step` is how far the sequence number has moved; `is_repeat`, if it was seen. */
void issi_stream_take(struct rtp_streams *streams, struct rtp_stream *stream,
		      const struct issi_packet *packet, int step, bool is_repeat);

#endif
