/* RTP packets (RFC 3550), and the speech frames in their payloads. */
#ifndef IWF_WIRE_RTP_PACKET_H
#define IWF_WIRE_RTP_PACKET_H

#include "wire/sip/sdp.h"

#define RTP_MAX_FRAMES 16 /* maxptime 240 makes 12 */
#define CRYPTO_MAX_SYNC 32

struct rtp_packet {
	bool marker;
	uint8_t payload_type;
	uint16_t sequence;
	uint32_t timestamp;
	uint32_t ssrc;
	struct slice payload;
};

/* False for what is not RTP, which includes RTCP. */
bool rtp_parse(struct rtp_packet *packet, struct slice datagram);

/* The payload is to be added after it. */
void rtp_write_header(const struct rtp_packet *packet, struct buf *out);

/* What a receiver needs to decrypt LMR speech (TR 23.782 5.7.1). */
struct crypto_sync {
	bool present;
	uint8_t algorithm;
	uint16_t key_id;
	uint8_t sync[CRYPTO_MAX_SYNC];
	size_t sync_length;
};

struct crypto_sync crypto_from_event(const struct event *event);

/* Leaves `crypto` out if there is none, or the algorithm is P25's "clear". */
void crypto_to_event(const struct crypto_sync *crypto, struct event *event);

/* Frames in the form that events carry. They point into the packet, or into `room`. */
struct rtp_frames {
	size_t count;
	struct slice frames[RTP_MAX_FRAMES];
	struct crypto_sync crypto;
	uint8_t room[RTP_MAX_FRAMES][AMR_WB_MAX_FRAME];
};

/* False unless the payload is exactly what the format says. */
bool rtp_unpack(const struct sdp_format *format, struct slice payload, struct rtp_frames *frames);

/* Adds the payload for one frame. `index` counts the frames of the burst. */
void rtp_pack(const struct sdp_format *format, const struct frame *frame,
	      const struct crypto_sync *crypto, uint64_t index, struct buf *out);

/* By how much one frame moves the time stamp. */
uint32_t rtp_frame_ticks(const struct sdp_format *format, size_t frame_length);

/* A media.frame event, still without its parties. */
struct event *media_frame_event(usec_t time, enum side side, enum codec codec, struct slice frame,
				int64_t seq);

#endif
