/* The RTP payload of the P25 ISSI (TIA-102.BACA): a control byte, block headers, and blocks. */
#ifndef IWF_WIRE_P25_ISSI_H
#define IWF_WIRE_P25_ISSI_H

#include "event/identity.h"
#include "event/voice.h"

#define P25_SUPERFRAME 18 /* voice frames */
#define P25_SYNC_SIZE 9
#define P25_OPTION_EMERGENCY 0x80
#define P25_OPTION_ENCRYPTED 0x40
#define P25_OPTION_PRIORITY 0x07

enum issi_packet_type {
	ISSI_REQUEST,
	ISSI_GRANT,
	ISSI_PROGRESS,
	ISSI_END,
	ISSI_START,
	ISSI_MUTE,
	ISSI_UNMUTE,
	ISSI_WAIT,
	ISSI_DENY,
	ISSI_HEARTBEAT,
	ISSI_HEARTBEAT_QUERY,
};

struct issi_packet {
	enum issi_packet_type type;
	uint8_t service_options;
	uint8_t transmission; /* its number */
	struct lmr_id unit;   /* number 0: not given */
	uint16_t group;	      /* from a header word; 0: not given */
	struct crypto_sync crypto;
	size_t voice_count;
	struct issi_voice {
		int place; /* in the superframe, from 0; -1: unknown */
		bool lost;
		struct slice frame;
		struct slice extra;
	} voice[MAX_FRAMES_A_PACKET];
};

/* False unless the blocks fill the payload exactly. */
bool issi_parse(struct issi_packet *packet, struct slice payload);

/* A progress packet with one frame, and the encryption sync and its P25 network if there are any.
 */
void issi_write_voice(const struct frame *frame, const struct crypto_sync *crypto,
		      const struct lmr_network *network, uint64_t index, struct buf *out);

/* Sets `level` and `lmr_priority` from a service options byte; and the reverse. */
void p25_describe_options(unsigned service_options, struct event *event);
unsigned p25_options_of(const struct event *event);

/* The encryption sync that the second half of each superframe spells out, three bytes a frame. */
struct p25_sync_collector {
	uint8_t bytes[P25_SYNC_SIZE + 3];
	int next_place;
};

/* Returns true, and sets *crypto, with the frame that completes it. */
bool p25_collect_sync(struct p25_sync_collector *collector, int place, struct slice extra,
		      struct crypto_sync *crypto);

/* The three bytes for this place of a superframe; zeros outside the sync. */
void p25_spell_sync(const struct crypto_sync *crypto, int place, uint8_t bytes[3]);

#endif
