/*
 * A conventional radio channel over UDP, which MMDVM and USRP both are: one peer, one talker at a
 * time, and no signalling but the voice itself.
 */
#ifndef IWF_LINK_CHANNEL_CHANNEL_H
#define IWF_LINK_CHANNEL_CHANNEL_H

#include "channel/bursts.h"
#include "io/udp.h"
#include "port/wire.h"
#include "wire/channel/receiver.h"

struct channel;

/* What a protocol does its own way. */
struct channel_protocol {
	enum codec codec;
	size_t frame_size;
	datagram_fn *receive; /* its owner is the channel */
	void (*send_frame)(struct channel *channel, const struct event *event,
			   const struct frame *frame);
	void (*unkey)(struct channel *channel); /* ends a transmission that has sent a frame */
};

/* The first member of the protocol's own struct. */
struct channel {
	struct wire wire;
	const struct channel_protocol *protocol;
	struct hub_port *hub;
	char *system;
	struct lmr_network network;
	struct udp udp;
	struct address peer;
	bool learns_peer; /* none is configured, so a sender on loopback becomes it */
	bool is_down;	  /* the protocol's keep-alive has stopped */

	struct radio_receiver receiver;
	struct timer receive_timeout;

	struct bursts bursts;
	uint64_t frames_sent; /* in this transmission */
	struct timer resume, last_words;
};

/* After a failure there is nothing to free. */
int channel_init(struct channel *channel, const struct channel_protocol *protocol,
		 const struct lmr_system *system, struct hub_port *hub, struct diag *diag);
void channel_free(struct channel *channel);

/* Ends the transmissions in both directions. */
void channel_end(struct channel *channel);

/* Whether a datagram is from the peer; if not, that is reported. */
bool channel_admits(struct channel *channel, const struct address *from, bool any_port);

/* After voice was given to `receiver`: if no more follows, the transmission is ended. */
void channel_expect_voice(struct channel *channel);

/* Sends the datagram, and frees it. */
void channel_send(struct channel *channel, struct buf *datagram);

/* The number that a party of the event has in this system. */
uint32_t channel_number(const struct channel *channel, const struct event *event, enum role role,
			uint32_t fallback);

/* For the protocol's struct wire_type. */
void channel_deliver(struct wire *wire, const struct event *event);
void channel_describe(const struct wire *wire, struct event *status);
bool channel_is_busy(const struct wire *wire);
void channel_stop(struct wire *wire);

#endif
