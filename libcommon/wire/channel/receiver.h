/* The two UDP protocols that reach real radios from a lab: MMDVM's for P25, and USRP for audio. */
#ifndef IWF_WIRE_CHANNEL_RECEIVER_H
#define IWF_WIRE_CHANNEL_RECEIVER_H

#include "base/queue.h"
#include "wire/p25/issi.h"

#define MMDVM_CALLSIGN_SIZE 10
#define USRP_SAMPLES 160

/* Turns the datagrams of one sender into events. Set the first four fields; zero the rest. */
struct radio_receiver {
	struct lmr_id group; /* the link's own; its network also places the numbers that arrive */
	bool assume_clear; /* MMDVM: do not hold voice until it has said that it is not encrypted */
	void (*emit)(void *context, struct event *event); /* takes over the event */
	void *context;

	bool active;
	bool announced;
	uint32_t source, destination;
	bool knows_source;
	unsigned service_options;
	int last_place;
	int64_t seq;
	struct crypto_sync crypto;
	struct p25_sync_collector collector;
	struct queue held; /* frames that wait to learn whose they are */
};

/* The transmission is over, by its end record or by silence. */
void radio_receiver_end(struct radio_receiver *receiver, usec_t time);

enum mmdvm_kind {
	MMDVM_NONE,
	MMDVM_VOICE,
	MMDVM_END,
	MMDVM_POLL,
	MMDVM_UNLINK,
};

enum mmdvm_kind mmdvm_detect(struct slice datagram);
void mmdvm_receive(struct radio_receiver *receiver, struct slice datagram, usec_t time);

struct mmdvm_talker {
	uint32_t source, destination;
	unsigned service_options;
	struct crypto_sync crypto;
};

/* `index` counts the frames of the transmission. */
void mmdvm_write_voice(const struct mmdvm_talker *talker, const uint8_t frame[IMBE_FRAME_SIZE],
		       uint64_t index, struct buf *out);
void mmdvm_write_end(struct buf *out);
void mmdvm_write_poll(enum mmdvm_kind kind, const char *callsign, struct buf *out);

bool usrp_detect(struct slice datagram);
void usrp_receive(struct radio_receiver *receiver, struct slice datagram, usec_t time);

/* With no samples, the transmission ends. */
void usrp_write(uint32_t sequence, uint32_t talkgroup, struct slice samples, struct buf *out);

#endif
