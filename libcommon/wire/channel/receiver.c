#include "wire/channel/receiver.h"

#include "event/party.h"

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

#define USRP_HEADER_SIZE 32
#define USRP_VOICE 0
#define USRP_TEXT 2
#define USRP_TALKER_TAG 0x08

/* Events */

static void add_parties(const struct radio_receiver *receiver, struct event *event)
{
	struct lmr_id group = receiver->group;
	struct lmr_id unit = { .network = group.network, .number = receiver->source };
	char name[LMR_TEXT_SIZE];

	if (receiver->destination && group.network.type != LMR_ANALOG)
		group.number = receiver->destination;
	event_set_side(event, "src", SIDE_LMR);
	if (!lmr_id_is_nobody(&group))
		event_set_str(event, "lmr_group", lmr_id_format(&group, name));
	if (unit.number && unit.network.type != LMR_ANALOG)
		event_set_str(event, "lmr_user", lmr_id_format(&unit, name));
}

static void emit(const struct radio_receiver *receiver, struct event *event)
{
	add_parties(receiver, event);
	receiver->emit(receiver->context, event);
}

/* Such a radio has not asked for anything: it is on the air. */
static void announce(struct radio_receiver *receiver, usec_t time)
{
	struct event *taken = event_new("floor.taken", time);

	receiver->announced = true;
	p25_describe_options(receiver->service_options, taken);
	emit(receiver, taken);
}

static void release_held(struct radio_receiver *receiver, usec_t time)
{
	if (!receiver->announced && receiver->held.count)
		announce(receiver, time);
	for (struct event *frame; (frame = queue_pop(&receiver->held));) {
		event_set_time(frame, "t", time);
		crypto_to_event(&receiver->crypto, frame);
		emit(receiver, frame);
	}
}

void radio_receiver_end(struct radio_receiver *receiver, usec_t time)
{
	release_held(receiver, time);
	if (receiver->announced)
		emit(receiver, event_new("floor.release", time));
	*receiver = (struct radio_receiver){
		.group = receiver->group,
		.assume_clear = receiver->assume_clear,
		.emit = receiver->emit,
		.context = receiver->context,
	};
}

/* MMDVM: one record for each voice frame, laid out by its place in half a superframe */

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
		announce(receiver, time);
	if ((receiver->knows_source && knows_crypto) || receiver->seq >= 2 * P25_SUPERFRAME)
		release_held(receiver, time);
}

/* Over the network nobody checks the parity of link control and sync, so it is sent as fixed. */
static uint32_t extra_bytes(const struct mmdvm_talker *talker, int place)
{
	static const uint32_t fixed_parity[P25_SUPERFRAME] = {
		[5] = 0xf09d6a, [6] = 0x19d426, [7] = 0xe0eb7b, [15] = 0xacb8a4, [16] = 0x9bdc75,
	};
	uint8_t sync[3];
	struct slice spelt = slice_of(sync, sizeof(sync));

	if (place == PLACE_OPTIONS)
		return talker->service_options;
	if (place == PLACE_DESTINATION || place == PLACE_SOURCE)
		return place == PLACE_SOURCE ? talker->source : talker->destination;
	p25_spell_sync(&talker->crypto, place, sync);
	return fixed_parity[place] | slice_number(&spelt, 3);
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

/* USRP: a header of eight words, and 160 little-endian samples */

bool usrp_detect(struct slice datagram)
{
	return datagram.length >= USRP_HEADER_SIZE && slice_starts_with(datagram, "USRP");
}

static void read_usrp_text(struct radio_receiver *receiver, struct slice text)
{
	if (slice_u16(&text) >> 8U == USRP_TALKER_TAG)
		receiver->source = slice_number(&text, 3);
}

/* One peer leaves all of the header undefined but the keying, so the size decides what is voice. */
void usrp_receive(struct radio_receiver *receiver, struct slice datagram, usec_t time)
{
	if (!usrp_detect(datagram))
		return;

	struct slice header = slice_take(&datagram, USRP_HEADER_SIZE);
	bool keyed = header.data[15] != 0;
	bool has_samples = datagram.length == 2 * USRP_SAMPLES;

	if (header.data[20] == USRP_TEXT && (!has_samples || !keyed)) {
		read_usrp_text(receiver, datagram);
	} else if (keyed && has_samples) {
		receiver->active = true;
		queue_push(&receiver->held,
			   media_frame_event(time, SIDE_LMR, CODEC_PCM, datagram, receiver->seq++));
		release_held(receiver, time);
	} else if (!keyed && receiver->active &&
		   (datagram.length == 0 || header.data[20] == USRP_VOICE)) {
		radio_receiver_end(receiver, time);
	}
}

void usrp_write(uint32_t sequence, uint32_t talkgroup, struct slice samples, struct buf *out)
{
	buf_add_text(out, "USRP");
	buf_add_number(out, sequence, 4);
	buf_add_number(out, 0, 4);
	buf_add_number(out, samples.length > 0, 4);
	buf_add_number(out, talkgroup, 4);
	buf_add_repeated(out, 0, 12);
	buf_add(out, samples.data, samples.length);
}
