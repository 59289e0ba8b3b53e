/* The RTP that arrives on one leg, as frames: in order, numbered, and each under its talker. */
#ifndef IWF_LINK_MCPTT_RECEPTION_H
#define IWF_LINK_MCPTT_RECEPTION_H

#include "rtp/reorder.h"
#include "wire/mcptt/talkers.h"
#include "wire/rtp/payload.h"

struct incoming_stream {
	struct reception *reception;
	struct rtp_reorder reorder;
	uint32_t next_timestamp; /* of the frame that the peer would send next */
	int64_t next_seq;
	usec_t heard_at;
};

struct reception_handlers {
	/* The format of a payload type, or NULL. */
	const struct sdp_format *(*format_of)(void *owner, unsigned payload_type);

	/* Takes over the frame, which has `user` and `dual` as far as they are known. */
	void (*take_frame)(void *owner, struct event *frame, const struct rtp_frames *packet);
};

struct reception {
	struct talkers talkers;
	struct incoming_stream streams[2];
	struct queue unclaimed; /* struct buf: packets of an SSRC that is no talker's */
	struct timer retry;
	const struct reception_handlers *handlers;
	void *owner;
};

void reception_init(struct reception *reception, struct clock *clock,
		    const struct reception_handlers *handlers, void *owner);
void reception_free(struct reception *reception);

/* `packet` is what rtp_parse() made of the datagram. */
void reception_put(struct reception *reception, const struct rtp_packet *packet,
		   struct slice datagram);

/* A burst is over: delivers what waits for a missing packet. */
void reception_flush(struct reception *reception);

/* After a change to `talkers`: delivers the packets that now have one. */
void reception_claim(struct reception *reception);

#endif
