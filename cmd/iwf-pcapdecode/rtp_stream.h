/* The RTP packets of one source on one flow, and the table of all such streams. */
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
	uint32_t ssrc;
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

struct rtp_streams {
	struct dissection *dissection;
	struct legs *legs;
	struct recent table;	   /* by flow and SSRC */
	struct queue issi_talkers; /* the streams with the original of an ISSI transmission */
};

void rtp_streams_init(struct rtp_streams *streams, struct dissection *dissection,
		      struct legs *legs);

/* The stream of this source on this flow; a new one if there is none. */
struct rtp_stream *rtp_stream_get(struct rtp_streams *streams, const struct flow *flow,
				  uint32_t ssrc);

/* Counts loss, disorder and duplicates. Returns how far the number is ahead of the highest. */
int rtp_stream_follow_sequence(struct rtp_stream *stream, uint16_t sequence, bool *is_repeat);

/* Takes over `like`. */
void rtp_stream_begin(struct rtp_streams *streams, struct rtp_stream *stream,
		      const struct route *route, struct event *like);
void rtp_stream_end(struct rtp_streams *streams, struct rtp_stream *stream);

/* Ends the bursts of all the leg's streams. Has the form of an end_media_fn. */
void rtp_streams_end_leg(void *streams, struct leg *leg);

static inline struct route rtp_stream_route(const struct rtp_streams *streams,
					    const struct rtp_stream *stream)
{
	return route_of(streams->legs, &stream->flow);
}

#endif
