/*
 * One talker's RTP toward a peer: its pace, its sequence numbers and its time stamps (RFC 3550
 * 5.1).
 */
#ifndef IWF_LINK_RTP_SOURCE_H
#define IWF_LINK_RTP_SOURCE_H

#include "rtp/pacer.h"
#include "wire/rtp/payload.h"

struct rtp_source {
	struct pacer pacer;
	uint16_t sequence;
	uint32_t timestamp; /* of the frame that would come next */
	int64_t next_seq;   /* the `seq` of that frame's event */
	uint64_t frames;
	bool in_spurt; /* the owner clears it when a burst ends, so that the next gets the marker */
};

/* `send` is the pacer's. Free it with pacer_free(). */
void rtp_source_init(struct rtp_source *source, struct clock *clock,
		     usec_t (*send)(void *, const struct event *), void *owner);

/*
 * From within `send`: adds the packet for a media.frame, in the format that the peer's SDP has for
 * its codec. Returns how long the frame plays. For a frame of silence, or of a codec that the peer
 * lacks, no packet is added. `networks` is as for lmr_id_parse().
 */
usec_t rtp_source_write(struct rtp_source *source, const struct event *event,
			const struct sdp *peer, uint32_t ssrc, const struct dict *networks,
			struct buf *packet);

#endif
