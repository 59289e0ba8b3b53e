/* The RTP packets of one source on one flow. */
#ifndef IWF_PCAPDECODE_RTP_STREAM_H
#define IWF_PCAPDECODE_RTP_STREAM_H

#include "burst.h"
#include "legs.h"
#include "wire/p25/issi.h"
#include "wire/rtp/packet.h"

#define SEQUENCE_WINDOW 64 /* how far back a repeated packet is recognised */

struct rtp_stream {
	struct burst burst;
	struct flow flow;
	struct leg *leg; /* it lists the stream, and ends it before it goes; or NULL */
	enum end sender;
	struct sdp_format format;
	bool is_confirmed; /* by an SDP, or by a second packet that follows on from the first */
	struct buf first;  /* the first packet, until then */
	struct packet first_packet;

	bool has_sequence;
	uint16_t highest;   /* sequence number */
	uint64_t seen;	    /* a bit for that one, and for each of those before it */
	uint32_t timestamp; /* of that packet */
	int64_t ticks;	    /* the same, from the start of the burst */
	int64_t seq;	    /* of that packet's first frame */
	size_t frame_count; /* in that packet */

	struct {
		int transmission;
		unsigned said; /* a bit for each type of packet */
		struct lmr_id unit;
		struct crypto_sync crypto;
		struct p25_sync_collector collector;
		int place;
	} issi;
};

/* The stream of this source on this flow; a new one if there is none. */
struct rtp_stream *rtp_stream_get(struct dissection *dissection, const struct flow *flow,
				  uint32_t ssrc);

/* Counts loss, disorder and duplicates. Returns how far the number is ahead of the highest. */
int rtp_stream_follow_sequence(struct rtp_stream *stream, uint16_t sequence, bool *is_repeat);

/* Takes over `like`. */
void rtp_stream_begin(struct dissection *dissection, struct rtp_stream *stream,
		      const struct route *route, struct event *like);
void rtp_stream_end(struct dissection *dissection, struct rtp_stream *stream);

#endif
