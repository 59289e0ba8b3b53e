/* Puts a stream's RTP packets back in order. A packet that is in turn passes with no delay. */
#ifndef IWF_LINK_RTP_REORDER_H
#define IWF_LINK_RTP_REORDER_H

#include "base/queue.h"
#include "base/timer.h"
#include "wire/rtp/packet.h"

struct rtp_reorder {
	bool started;
	uint32_t ssrc;
	uint16_t next_sequence;
	struct queue early; /* struct buf: the packets that came before their turn, in order */
	struct timer gap;   /* runs while any of those wait */

	/* `is_first`: the packet's numbers have no relation to those of the one before. */
	void (*deliver)(void *owner, const struct rtp_packet *packet, bool is_first);
	void *owner;
};

void rtp_reorder_init(struct rtp_reorder *reorder, struct clock *clock,
		      void (*take)(void *, const struct rtp_packet *, bool), void *owner);
void rtp_reorder_free(struct rtp_reorder *reorder);

/* `packet` is what rtp_parse() made of the datagram. One that is late or repeated is dropped. */
void rtp_reorder_put(struct rtp_reorder *reorder, const struct rtp_packet *packet,
		     struct slice datagram);

/* The burst is over: delivers what waits, and takes the next packet as a first one. */
void rtp_reorder_reset(struct rtp_reorder *reorder);

#endif
