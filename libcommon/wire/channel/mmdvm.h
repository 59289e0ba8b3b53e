/* The UDP protocol of MMDVM's P25 hotspots and reflectors. */
#ifndef IWF_WIRE_CHANNEL_MMDVM_H
#define IWF_WIRE_CHANNEL_MMDVM_H

#include "wire/channel/receiver.h"

#define MMDVM_CALLSIGN_SIZE 10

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

#endif
