/* The RTP packets of one source on one flow. */
#ifndef IWF_PCAPDECODE_RTP_STREAM_H
#define IWF_PCAPDECODE_RTP_STREAM_H

#include "burst.h"
#include "legs.h"
#include "wire/p25/issi.h"
#include "wire/rtp/packet.h"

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

/* rtp_stream.c */

/* Takes over `like`. */
void rtp_stream_begin(struct dissection *dissection, struct rtp_stream *stream,
		      const struct route *route, struct event *like);
void rtp_stream_end(struct dissection *dissection, struct rtp_stream *stream);

/* issi_stream.c. `step` is how far the sequence number has moved; `is_repeat`, if it was seen. */
void issi_stream_take(struct dissection *dissection, struct rtp_stream *stream,
		      const struct issi_packet *packet, int step, bool is_repeat);

#endif
