/*
 * rtp_unpack() and rtp_pack() choose a layout by codec: RFC 4867 for AMR-WB, the ISSI's for IMBE,
 * our own for AMBE+2 and ACELP, and the bare frame for the rest. Only AMR-WB frames are copied,
 * into `room`, to put them in storage format. A packet that we read may hold several frames; one
 * that we write holds one.
 */
#include "wire/rtp/payload.h"

#include "wire/p25/issi.h"
#include "wire/rtp/key_system.h"

#define NO_MODE_REQUEST 15
#define SYNC_PREFIX 3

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
		if (frames->count == MAX_FRAMES_A_PACKET || amr_wb_bits(entry >> 1) < 0)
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

/* Ours, for AMBE+2 and ACELP: a length byte; if that is not 0, algorithm, key ID and sync; a frame
 */

static bool our_payload_unpack(enum codec codec, struct slice payload, struct rtp_frames *frames)
{
	struct slice sync = slice_take(&payload, slice_u8(&payload));

	if (sync.length > 0) {
		frames->crypto = (struct crypto_sync){ .present = true };
		frames->crypto.algorithm = slice_u8(&sync);
		frames->crypto.key_id = slice_u16(&sync);
		while (sync.length > 0 && frames->crypto.sync_length < CRYPTO_MAX_SYNC)
			frames->crypto.sync[frames->crypto.sync_length++] = slice_u8(&sync);
	}
	frames->frames[frames->count++] = payload;
	return !sync.overrun && sync.length == 0 &&
	       (payload.length == codec_frame_size(codec) ||
		(codec == CODEC_AMBE2 && payload.length == 9));
}

static void our_payload_pack(const struct frame *frame, const struct crypto_sync *crypto,
			     struct buf *out)
{
	buf_add_byte(out, crypto->present ? SYNC_PREFIX + (unsigned)crypto->sync_length : 0);
	if (crypto->present) {
		buf_add_byte(out, crypto->algorithm);
		buf_add_number(out, crypto->key_id, 2);
		buf_add(out, crypto->sync, crypto->sync_length);
	}
	buf_add(out, frame->data, frame->length);
}

/* IMBE travels as on the P25 ISSI. */
static bool unpack_imbe(struct slice payload, struct rtp_frames *frames)
{
	struct issi_packet packet;

	if (!issi_parse(&packet, payload))
		return false;
	frames->crypto = packet.crypto;
	if (packet.unit.network.area) {
		frames->has_key_system = true;
		frames->key_system = packet.unit.network;
	}
	for (; frames->count < packet.voice_count; frames->count++)
		frames->frames[frames->count] = packet.voice[frames->count].frame;
	return true;
}

bool rtp_unpack(const struct sdp_format *format, const struct rtp_packet *packet,
		struct rtp_frames *frames)
{
	struct slice payload = packet->payload;

	frames->count = 0;
	frames->has_key_system = key_system_read_extension(&frames->key_system, packet);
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

void rtp_pack(struct rtp_packet header, const struct sdp_format *format, const struct frame *frame,
	      const struct crypto_sync *crypto, const struct lmr_network *key_system,
	      uint64_t index, struct buf *out)
{
	bool fits_payload =
		key_system && key_system->type == LMR_P25 && format->codec == CODEC_IMBE;
	struct buf extension = { 0 };

	if (key_system && !fits_payload)
		key_system_write_extension(key_system, &extension);
	header.extension = slice_of_buf(&extension);
	rtp_write_header(&header, out);
	buf_free(&extension);
	if (format->codec == CODEC_AMR_WB)
		pack_amr_wb(format->octet_aligned, frame, out);
	else if (format->codec == CODEC_IMBE)
		issi_write_voice(frame, crypto, fits_payload ? key_system : NULL, index, out);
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
