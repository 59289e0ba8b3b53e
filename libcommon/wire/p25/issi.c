/*
 * The control byte counts the blocks, and each four-byte header gives a block's type and length.
 * The packet type block must come first, and only there; a block of unknown type is skipped. The
 * p25_ functions at the end are about the superframe itself, and serve conventional channels too.
 */
#include "wire/p25/issi.h"

#include "event/check.h"

#define BLOCK_VOICE 0
#define BLOCK_PACKET_TYPE 1
#define BLOCK_HEADER_WORD 5
#define BLOCK_PTT_WORD 11
#define PTT_WORD_SIZE 8
#define HEADER_WORD_SIZE 18
#define VOICE_BLOCK_SIZE 14
#define FRAME_LOST 0x01
#define FIRST_SYNC_PLACE 11
#define SYNC_PLACES 4

/* Each frame type has its top bits set or not, by whether the sender fills in the extra bytes. */
static int place_of(unsigned frame_type)
{
	unsigned place = (frame_type & 0x1f) - 2;

	return place < P25_SUPERFRAME ? (int)place : -1;
}

static void read_voice(struct issi_packet *packet, struct slice *block)
{
	struct issi_voice *voice = &packet->voice[packet->voice_count++];

	voice->place = place_of(slice_u8(block));
	voice->frame = slice_take(block, IMBE_FRAME_SIZE);
	voice->lost = slice_u16(block) >> 8U & FRAME_LOST;
	voice->extra = *block;
}

static void read_ptt_word(struct issi_packet *packet, struct slice *block)
{
	uint32_t network = slice_u32(block);

	packet->unit = (struct lmr_id){
		.network = { LMR_P25, network >> 12, network & 0xfff },
		.number = slice_number(block, 3),
	};
}

static void read_sync(struct crypto_sync *crypto, struct slice *block)
{
	*crypto = (struct crypto_sync){ .present = true, .sync_length = P25_SYNC_SIZE };
	for (size_t i = 0; i < P25_SYNC_SIZE; i++)
		crypto->sync[i] = slice_u8(block);
	crypto->algorithm = slice_u8(block);
	crypto->key_id = slice_u16(block);
}

static bool read_block(struct issi_packet *packet, unsigned type, struct slice block)
{
	if (type == BLOCK_PACKET_TYPE) {
		packet->type = slice_u8(&block) & 0x7f;
		packet->service_options = slice_u8(&block);
		packet->transmission = slice_u8(&block) >> 1U;
	} else if (type == BLOCK_PTT_WORD) {
		read_ptt_word(packet, &block);
	} else if (type == BLOCK_HEADER_WORD) {
		read_sync(&packet->crypto, &block);
		packet->group = (uint16_t)slice_number(&block, 3);
	} else if (type == BLOCK_VOICE) {
		if (packet->voice_count == MAX_FRAMES_A_PACKET)
			return false;
		read_voice(packet, &block);
	}
	return !block.overrun;
}

bool issi_parse(struct issi_packet *packet, struct slice payload)
{
	size_t count = slice_u8(&payload) & 0x3fU;
	struct slice headers = slice_take(&payload, 4 * count);

	memset(packet, 0, offsetof(struct issi_packet, voice));
	for (size_t i = 0; i < count; i++) {
		uint32_t header = slice_u32(&headers);
		unsigned type = header >> 24 & 0x7f; /* some senders leave the bit above it clear */

		if ((i == 0) != (type == BLOCK_PACKET_TYPE) ||
		    !read_block(packet, type, slice_take(&payload, header & 0x3ff)))
			return false;
	}
	return count > 0 && !payload.overrun && payload.length == 0;
}

static void add_block_header(struct buf *out, unsigned type, size_t length)
{
	buf_add_number(out, 1U << 31 | type << 24 | (uint32_t)length, 4);
}

void issi_write_voice(const struct frame *frame, const struct crypto_sync *crypto,
		      const struct lmr_network *network, uint64_t index, struct buf *out)
{
	buf_add_byte(out, 0x80U | (2U + crypto->present + (network != NULL)));
	add_block_header(out, BLOCK_PACKET_TYPE, 4);
	if (network)
		add_block_header(out, BLOCK_PTT_WORD, PTT_WORD_SIZE);
	if (crypto->present)
		add_block_header(out, BLOCK_HEADER_WORD, HEADER_WORD_SIZE);
	add_block_header(out, BLOCK_VOICE, VOICE_BLOCK_SIZE);

	buf_add_number(out,
		       ISSI_PROGRESS << 24 | (crypto->present ? P25_OPTION_ENCRYPTED << 16 : 0), 4);

	/* The unit is left out, as floor control names the talker. */
	if (network) {
		buf_add_number(out, network->area << 12 | network->system, 4);
		buf_add_number(out, 0, 4);
	}
	if (crypto->present) {
		buf_add(out, crypto->sync, P25_SYNC_SIZE);
		buf_add_byte(out, crypto->algorithm);
		buf_add_number(out, crypto->key_id, 2);
		buf_add_repeated(out, 0, HEADER_WORD_SIZE - P25_SYNC_SIZE - 3);
	}
	buf_add_byte(out, 0xc2 + (unsigned)(index % P25_SUPERFRAME));
	buf_add(out, frame->data, IMBE_FRAME_SIZE);
	buf_add_number(out, 0, 2);
}

/* Service options and encryption sync */

void p25_describe_options(unsigned service_options, struct event *event)
{
	if (service_options & P25_OPTION_EMERGENCY)
		event_set_level(event, LEVEL_EMERGENCY);
	if (service_options & P25_OPTION_PRIORITY)
		event_set_int(event, "lmr_priority", service_options & P25_OPTION_PRIORITY);
}

unsigned p25_options_of(const struct event *event)
{
	return (event_level(event) == LEVEL_EMERGENCY ? P25_OPTION_EMERGENCY : 0) |
	       (unsigned)CLAMP(event_int(event, "lmr_priority", 0), 0, P25_OPTION_PRIORITY);
}

bool p25_collect_sync(struct p25_sync_collector *collector, int place, struct slice extra,
		      struct crypto_sync *crypto)
{
	int part = place - FIRST_SYNC_PLACE;
	bool follows =
		part == 0 || (part > 0 && part < SYNC_PLACES && place == collector->next_place);

	collector->next_place = follows && extra.length >= 3 ? place + 1 : 0;
	if (collector->next_place == 0)
		return false;
	memcpy(collector->bytes + 3 * (size_t)part, extra.data, 3);
	if (part < SYNC_PLACES - 1)
		return false;

	struct slice whole = slice_of(collector->bytes, sizeof(collector->bytes));

	read_sync(crypto, &whole);
	return true;
}

void p25_spell_sync(const struct crypto_sync *crypto, int place, uint8_t bytes[3])
{
	int part = place - FIRST_SYNC_PLACE;

	memset(bytes, 0, 3);
	if (part >= 0 && part < SYNC_PLACES - 1) {
		memcpy(bytes, crypto->sync + 3 * (size_t)part, 3);
	} else if (part == SYNC_PLACES - 1) {
		bytes[0] = crypto->present ? crypto->algorithm : P25_ALGORITHM_CLEAR;
		bytes[1] = (uint8_t)(crypto->key_id >> 8);
		bytes[2] = (uint8_t)crypto->key_id;
	}
}
