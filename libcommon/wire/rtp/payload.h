/* The speech frames in RTP payloads, for each format that SDP can name. */
#ifndef IWF_WIRE_RTP_PAYLOAD_H
#define IWF_WIRE_RTP_PAYLOAD_H

#include "event/identity.h"
#include "event/voice.h"
#include "wire/rtp/packet.h"
#include "wire/sip/sdp.h"

/* Frames in the form that events carry. They point into the packet, or into `room`. */
struct rtp_frames {
	size_t count;
	struct slice frames[MAX_FRAMES_A_PACKET];
	struct crypto_sync crypto;
	bool has_key_system;
	struct lmr_network key_system;
	uint8_t room[MAX_FRAMES_A_PACKET][AMR_WB_MAX_FRAME];
};

/* False unless the payload is exactly what the format says. */
bool rtp_unpack(const struct sdp_format *format, const struct rtp_packet *packet,
		struct rtp_frames *frames);

/* Adds the packet for one frame. `key_system` may be NULL. `index` counts the frames of the burst.
 */
void rtp_pack(struct rtp_packet header, const struct sdp_format *format, const struct frame *frame,
	      const struct crypto_sync *crypto, const struct lmr_network *key_system,
	      uint64_t index, struct buf *out);

/* By how much one frame moves the time stamp. */
uint32_t rtp_frame_ticks(const struct sdp_format *format, size_t frame_length);

#endif
