/*
 * There is one record for each voice frame, laid out by its place in half a superframe. Its first
 * byte gives that place, from which `seq` counts lost frames too. Link control and encryption sync
 * come three bytes to a record, so frames are held until the talker and the encryption are known,
 * or two superframes have passed.
 */
#include "wire/channel/mmdvm.h"

#define FIRST_RECORD 0x62
#define END_RECORD 0x80
#define POLL_RECORD 0xf0
#define UNLINK_RECORD 0xf1
#define END_SIZE 17
#define HALF_SUPERFRAME 9

/* The places of a superframe whose three extra bytes hold link control */
#define PLACE_OPTIONS 2
#define PLACE_DESTINATION 3
#define PLACE_SOURCE 4

static const struct record_layout {
	size_t voice_at;
	size_t size;
} layouts[HALF_SUPERFRAME] = {
	{ 10, 22 }, { 1, 14 }, { 5, 17 }, { 5, 17 }, { 5, 17 },
	{ 5, 17 },  { 5, 17 }, { 5, 17 }, { 4, 16 },
};

enum mmdvm_kind mmdvm_detect(struct slice datagram)
{
	size_t length = datagram.length;
	unsigned type = slice_u8(&datagram), place = type - FIRST_RECORD;

	if (place < P25_SUPERFRAME)
		return length == layouts[place % HALF_SUPERFRAME].size ? MMDVM_VOICE : MMDVM_NONE;
	if (type == END_RECORD)
		return length == END_SIZE && slice_u32(&datagram) == 0 ? MMDVM_END : MMDVM_NONE;
	if ((type != POLL_RECORD && type != UNLINK_RECORD) || length != 1 + MMDVM_CALLSIGN_SIZE)
		return MMDVM_NONE;
	return type == POLL_RECORD ? MMDVM_POLL : MMDVM_UNLINK;
}

static void read_link_control(struct radio_receiver *receiver, int place, struct slice extra)
{
	uint32_t value = slice_number(&extra, 3);

	if (place == PLACE_OPTIONS)
		receiver->service_options = value & 0xff;
	if (place == PLACE_DESTINATION && value && value <= lmr_highest_number(LMR_P25, ID_GROUP))
		receiver->destination = value;
	if (place == PLACE_SOURCE && value)
		receiver->source = value;
	receiver->knows_source |= place == PLACE_SOURCE;
}

void mmdvm_receive(struct radio_receiver *receiver, struct slice datagram, usec_t time)
{
	enum mmdvm_kind kind = mmdvm_detect(datagram);

	if (kind == MMDVM_END)
		radio_receiver_end(receiver, time);
	if (kind != MMDVM_VOICE)
		return;

	int place = datagram.data[0] - FIRST_RECORD;
	struct slice extra = slice_of(datagram.data + 1, 3), peek = extra;
	struct slice voice = slice_of(datagram.data + layouts[place % HALF_SUPERFRAME].voice_at,
				      IMBE_FRAME_SIZE);
	uint32_t value = slice_number(&peek, 3);

	/* Another source or destination means that the end of the last transmission was lost. */
	if (value && ((place == PLACE_SOURCE && receiver->source && value != receiver->source) ||
		      (place == PLACE_DESTINATION && receiver->destination &&
		       value != receiver->destination))) {
		uint32_t destination = receiver->destination;

		radio_receiver_end(receiver, time);
		receiver->destination = destination;
	}
	if (receiver->active && place == receiver->last_place)
		return;
	if (receiver->active)
		receiver->seq += (place - receiver->last_place + P25_SUPERFRAME) % P25_SUPERFRAME;
	receiver->active = true;
	receiver->last_place = place;
	read_link_control(receiver, place, extra);
	p25_collect_sync(&receiver->collector, place, extra, &receiver->crypto);
	queue_push(&receiver->held,
		   media_frame_event(time, SIDE_LMR, CODEC_IMBE, voice, receiver->seq));

	/* Who talks shows at the fifth record, and whether it is encrypted only at the fifteenth.
	 */
	bool knows_crypto =
		receiver->crypto.present ||
		(receiver->assume_clear && !(receiver->service_options & P25_OPTION_ENCRYPTED));

	if (receiver->knows_source && !receiver->announced)
		radio_receiver_announce(receiver, time);
	if ((receiver->knows_source && knows_crypto) || receiver->seq >= 2 * P25_SUPERFRAME)
		radio_receiver_flush(receiver, time);
}

/* Over the network nobody checks the parity of link control and sync, so it is sent as fixed. */
static uint32_t extra_bytes(const struct mmdvm_talker *talker, int place)
{
	static const uint32_t fixed_parity[P25_SUPERFRAME] = {
		[5] = 0xf09d6a, [6] = 0x19d426, [7] = 0xe0eb7b, [15] = 0xacb8a4, [16] = 0x9bdc75,
	};
	uint8_t sync[3] = { 0 };
	struct slice sync_bytes = slice_of(sync, sizeof(sync));

	if (place == PLACE_OPTIONS)
		return talker->service_options;
	if (place == PLACE_DESTINATION || place == PLACE_SOURCE)
		return place == PLACE_SOURCE ? talker->source : talker->destination;
	p25_spell_sync(&talker->crypto, place, sync);
	return fixed_parity[place] | slice_number(&sync_bytes, 3);
}

void mmdvm_write_voice(const struct mmdvm_talker *talker, const uint8_t frame[IMBE_FRAME_SIZE],
		       uint64_t index, struct buf *out)
{
	static const uint8_t opening[] = { 0x02, 0x02, 0x0c, 0x0b, 0x12, 0x64, 0x00, 0x00, 0x80 };
	int place = (int)(index % P25_SUPERFRAME), half = place % HALF_SUPERFRAME;

	buf_add_byte(out, FIRST_RECORD + (unsigned)place);
	if (half == 0)
		buf_add(out, opening, sizeof(opening));
	else if (half == HALF_SUPERFRAME - 1)
		buf_add_number(out, 0x000002, 3);
	else if (half > 1)
		buf_add_number(out, extra_bytes(talker, place) << 8, 4);
	buf_add(out, frame, IMBE_FRAME_SIZE);
	buf_add_number(out, half == 0 || half == HALF_SUPERFRAME - 1 ? 0 : 2, half == 1 ? 2 : 1);
}

void mmdvm_write_end(struct buf *out)
{
	buf_add_byte(out, END_RECORD);
	buf_add_repeated(out, 0, END_SIZE - 1);
}

void mmdvm_write_poll(enum mmdvm_kind kind, const char *callsign, struct buf *out)
{
	buf_printf(out, "%c%-10.10s", kind == MMDVM_POLL ? POLL_RECORD : UNLINK_RECORD, callsign);
}
