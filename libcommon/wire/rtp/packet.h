/* RTP packets (RFC 3550). */
#ifndef IWF_WIRE_RTP_PACKET_H
#define IWF_WIRE_RTP_PACKET_H

#include "base/bytes.h"

struct rtp_packet {
	bool marker;
	uint8_t payload_type;
	uint16_t sequence;
	uint32_t timestamp;
	uint32_t ssrc;
	struct slice extension; /* of the header, with its own first word; or empty */
	struct slice payload;
};

/* False for what is not RTP, which includes RTCP. */
bool rtp_parse(struct rtp_packet *packet, struct slice datagram);

/* The payload is to be added after it. */
void rtp_write_header(const struct rtp_packet *packet, struct buf *out);

#endif
