#include "wire/rtp/packet.h"

#include "base/text.h"
#include "wire/mcptt/extensions.h"
#include "wire/p25/issi.h"

#define VERSION_2 0x80
#define HAS_PADDING 0x20
#define HAS_EXTENSION 0x10
#define NO_MODE_REQUEST 15

bool rtp_parse(struct rtp_packet *packet, struct slice datagram)
{
	uint8_t flags = slice_u8(&datagram), type = slice_u8(&datagram);

	packet->marker = type >> 7U;
	packet->payload_type = type & 0x7f;
	packet->sequence = slice_u16(&datagram);
	packet->timestamp = slice_u32(&datagram);
	packet->ssrc = slice_u32(&datagram);
	slice_take(&datagram, 4 * (size_t)(flags & 15));
	if (flags & HAS_EXTENSION)
		slice_take(&datagram, 4 * (size_t)(slice_u32(&datagram) & 0xffff));

	size_t padding =
		flags & HAS_PADDING && datagram.length ? datagram.data[datagram.length - 1] : 0;
	bool is_rtcp = type >= 192 && type <= 223;

	packet->payload = slice_of(datagram.data, datagram.length - MIN(padding, datagram.length));
	return (flags & 0xc0) == VERSION_2 && !is_rtcp && !datagram.overrun &&
	       padding <= datagram.length;
}

void rtp_write_header(const struct rtp_packet *packet, struct buf *out)
{
	buf_add_byte(out, VERSION_2);
	buf_add_byte(out, (packet->marker ? 0x80U : 0) | packet->payload_type);
	buf_add_number(out, packet->sequence, 2);
	buf_add_number(out, packet->timestamp, 4);
	buf_add_number(out, packet->ssrc, 4);
}

struct crypto_sync crypto_from_event(const struct event *event)
{
	struct crypto_sync crypto = { .present = frame_is_encrypted(event) };

	if (!crypto.present)
		return crypto;

	struct event *record = event_object(event, "crypto");
	long length =
		hex_decode(or_else(event_str(record, "mi"), ""), crypto.sync, sizeof(crypto.sync));

	crypto.algorithm = (uint8_t)event_int(record, "alg", 0);
	crypto.key_id = (uint16_t)event_int(record, "key_id", 0);
	crypto.sync_length = (size_t)MAX(length, 0);
	event_free(record);
	return crypto;
}

void crypto_to_event(const struct crypto_sync *crypto, struct event *event)
{
	if (!crypto->present || crypto->algorithm == P25_ALGORITHM_CLEAR)
		return;

	struct event *record = event_new_record();

	event_set_int(record, "alg", crypto->algorithm);
	event_set_int(record, "key_id", crypto->key_id);
	if (crypto->sync_length)
		event_set_hex(record, "mi", crypto->sync, crypto->sync_length);
	event_set_object(event, "crypto", record);
}

/* AMR-WB (RFC 4867 4.3, 4.4): a mode request, a table of contents, and the frames' bits */

/* Up to 8 bits from any place. Past the end there are zeros. */
static unsigned bits_at(struct slice bytes, size_t place, unsigned count)
{
	size_t at = place / 8;
	unsigned pair = (at < bytes.length ? bytes.data[at] * 256U : 0) |
			(at + 1 < bytes.length ? bytes.data[at + 1] : 0U);

	return pair >> (16 - place % 8 - count) & ((1U << count) - 1);
}

static size_t to_octet(size_t place)
{
	return (place + 7) / 8 * 8;
}

static bool unpack_amr_wb(bool aligned, struct slice payload, struct rtp_frames *frames)
{
	size_t place = aligned ? 8 : 4;
	unsigned entry;

	do {
		entry = bits_at(payload, place, 6);
		if (frames->count == RTP_MAX_FRAMES || amr_wb_bits(entry >> 1) < 0)
			return false;
		frames->room[frames->count++][0] = (uint8_t)((entry & 0x1f) << 2);
		place += aligned ? 8 : 6;
	} while (entry & 0x20);

	for (size_t i = 0; i < frames->count; i++) {
		uint8_t *frame = frames->room[i];
		size_t bits = (size_t)amr_wb_bits(frame[0] >> 3U), size = 1 + to_octet(bits) / 8;

		if (to_octet(place + bits) / 8 > payload.length)
			return false;
		if (aligned)
			memcpy(frame + 1, payload.data + place / 8, size - 1);
		for (size_t at = 1; !aligned && at < size; at++)
			frame[at] = (uint8_t)bits_at(payload, place + 8 * (at - 1), 8);
		frame[size - 1] &= (uint8_t)(0xff << (to_octet(bits) - bits));
		frames->frames[i] = slice_of(frame, size);
		place += aligned ? to_octet(bits) : bits;
	}
	return to_octet(place) / 8 == payload.length;
}

static void pack_amr_wb(bool aligned, const struct frame *frame, struct buf *out)
{
	unsigned entry = frame->data[0] & 0x7cU;

	if (aligned) {
		buf_add_byte(out, NO_MODE_REQUEST << 4);
		buf_add_byte(out, entry);
		buf_add(out, frame->data + 1, frame->length - 1);
		return;
	}

	/* Ten bits come first, so each byte of the frame straddles two. */
	size_t size = to_octet(10 + (size_t)amr_wb_bits(entry >> 3)) / 8;
	unsigned carry = entry >> 2 & 3;

	buf_add_byte(out, NO_MODE_REQUEST << 4 | entry >> 4);
	for (size_t at = 1; at < size; at++) {
		unsigned byte = at < frame->length ? frame->data[at] : 0;

		buf_add_byte(out, carry << 6 | byte >> 2);
		carry = byte & 3;
	}
}

static bool unpack_imbe(struct slice payload, struct rtp_frames *frames)
{
	struct issi_packet packet;

	if (!issi_parse(&packet, payload))
		return false;
	frames->crypto = packet.crypto;
	for (; frames->count < packet.voice_count; frames->count++)
		frames->frames[frames->count] = packet.voice[frames->count].frame;
	return true;
}

bool rtp_unpack(const struct sdp_format *format, struct slice payload, struct rtp_frames *frames)
{
	frames->count = 0;
	frames->crypto.present = false;
	switch (format->codec) {
	case CODEC_AMR_WB:
		return unpack_amr_wb(format->octet_aligned, payload, frames);
	case CODEC_IMBE:
		return unpack_imbe(payload, frames);
	case CODEC_AMBE2:
	case CODEC_ACELP:
		return our_payload_unpack(format->codec, payload, frames);
	default:
		frames->frames[frames->count++] = payload;
		return format->codec != CODEC_NONE && payload.length > 0 &&
		       payload.length <= CODEC_MAX_FRAME;
	}
}

void rtp_pack(const struct sdp_format *format, const struct frame *frame,
	      const struct crypto_sync *crypto, uint64_t index, struct buf *out)
{
	if (format->codec == CODEC_AMR_WB)
		pack_amr_wb(format->octet_aligned, frame, out);
	else if (format->codec == CODEC_IMBE)
		issi_write_voice(frame, crypto, index, out);
	else if (format->codec == CODEC_AMBE2 || format->codec == CODEC_ACELP)
		our_payload_pack(frame, crypto, out);
	else
		buf_add(out, frame->data, frame->length);
}

uint32_t rtp_frame_ticks(const struct sdp_format *format, size_t frame_length)
{
	if (codec_is_sampled(format->codec))
		return (uint32_t)frame_length;
	return format->clock / 1000 * (format->codec == CODEC_ACELP ? 30 : 20);
}

struct event *media_frame_event(usec_t time, enum side side, enum codec codec, struct slice frame,
				int64_t seq)
{
	struct event *event = event_new("media.frame", time);

	event_set_side(event, "src", side);
	event_set_str(event, "codec", codec_names[codec]);
	event_set_hex(event, "data", frame.data, frame.length);
	event_set_int(event, "seq", seq);
	return event;
}
