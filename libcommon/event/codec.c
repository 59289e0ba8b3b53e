/*
 * codec_names[] and shapes[] are both indexed by enum codec. A vocoder's frame has a fixed
 * duration, and that of a sampled codec follows from its length. AMR-WB frames are in storage
 * format, where the first byte gives the frame type and so the size. Nothing here encodes or
 * decodes speech.
 */
#include "event/codec.h"

#include "base/text.h"

const char *const codec_names[] = {
	"amr-wb", "imbe", "ambe2", "acelp", "evs", "pcmu", "pcma", "pcm", NULL,
};

static const struct codec_shape {
	unsigned rate;
	unsigned frame_ms;	   /* 0: follows from the size */
	unsigned bytes_per_sample; /* 0: a vocoder */
	size_t sizes[2];	   /* of a frame, bare and with channel code; 0: they vary */
} shapes[CODEC_COUNT] = {
	[CODEC_AMR_WB] = { .rate = 16000, .frame_ms = 20 },
	[CODEC_IMBE] = { .rate = 8000, .frame_ms = 20, .sizes = { IMBE_FRAME_SIZE, 18 } },
	[CODEC_AMBE2] = { .rate = 8000, .frame_ms = 20, .sizes = { 7, 9 } },
	[CODEC_ACELP] = { .rate = 8000, .frame_ms = 30, .sizes = { 18 } },
	[CODEC_EVS] = { .rate = 32000, .frame_ms = 20 },
	[CODEC_PCMU] = { .rate = 8000, .bytes_per_sample = 1 },
	[CODEC_PCMA] = { .rate = 8000, .bytes_per_sample = 1 },
	[CODEC_PCM] = { .rate = 8000, .bytes_per_sample = 2 },
};

/* What each codec is like */

int amr_wb_bits(unsigned frame_type)
{
	static const int bits[16] = {
		132, 177, 253, 285, 317, 365, 397, 461, 477, 40, -1, -1, -1, -1, 0, 0,
	};

	return bits[frame_type & 15];
}

size_t amr_wb_frame_size(uint8_t header)
{
	int bits = amr_wb_bits(header >> 3U);

	return bits < 0 ? 0 : 1 + ((size_t)bits + 7) / 8;
}

unsigned codec_rate(enum codec codec)
{
	return shapes[codec].rate;
}

size_t codec_frame_size(enum codec codec)
{
	return shapes[codec].sizes[0];
}

bool codec_is_sampled(enum codec codec)
{
	return shapes[codec].bytes_per_sample > 0;
}

void pcm_from_bytes(int16_t *samples, const uint8_t *bytes, size_t count)
{
	for (size_t i = 0; i < count; i++)
		samples[i] = (int16_t)(bytes[2 * i] | bytes[2 * i + 1] << 8);
}

void pcm_to_bytes(uint8_t *bytes, const int16_t *samples, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		bytes[2 * i] = (uint8_t)samples[i];
		bytes[2 * i + 1] = (uint8_t)((uint16_t)samples[i] >> 8);
	}
}

/* Frames, to and from events */

static int check_size(const struct frame *frame, struct diag *diag)
{
	const struct codec_shape *shape = &shapes[frame->codec];
	size_t expected = shape->sizes[0];

	if (frame->codec == CODEC_AMR_WB) {
		expected = amr_wb_frame_size(frame->data[0]);
		if (expected == 0)
			return diag_set(diag, -EINVAL,
					"\"data\" has the reserved AMR-WB frame type %d; expected "
					"storage format",
					frame->data[0] >> 3 & 15);
	}
	if (shape->bytes_per_sample == 2 && frame->length % 2)
		return diag_set(diag, -EINVAL, "\"data\" has %zu bytes; expected 16-bit samples",
				frame->length);
	if (expected && frame->length != expected && frame->length != shape->sizes[1])
		return diag_set(diag, -EINVAL,
				"\"data\" has %zu bytes; expected %zu for this %s frame",
				frame->length, expected, codec_names[frame->codec]);
	return 0;
}

int frame_from_event(struct frame *frame, const struct event *event, struct diag *diag)
{
	const char *name = or_else(event_str(event, "codec"), "");
	const char *hex = or_else(event_str(event, "data"), "");
	long length = hex_decode(hex, frame->data, sizeof(frame->data));

	frame->codec = names_find(codec_names, name);
	if (frame->codec == CODEC_NONE || !*hex)
		return diag_set(diag, -EINVAL, "a media.frame needs \"codec\" and \"data\"");
	if (length < 0)
		return diag_set(diag, -EINVAL,
				"\"data\" is \"%.40s\"; expected at most %d bytes in hex", hex,
				CODEC_MAX_FRAME);
	frame->length = (size_t)length;
	frame->rate = codec_rate(frame->codec);
	if (frame->codec == CODEC_PCM)
		frame->rate = (unsigned)event_int(event, "rate", frame->rate);
	return check_size(frame, diag);
}

void frame_to_event(const struct frame *frame, struct event *event)
{
	event_set_str(event, "codec", codec_names[frame->codec]);
	event_set_hex(event, "data", frame->data, frame->length);
	if (frame->rate != codec_rate(frame->codec))
		event_set_int(event, "rate", frame->rate);
	else
		event_remove(event, "rate");
}

usec_t frame_duration(const struct frame *frame)
{
	const struct codec_shape *shape = &shapes[frame->codec];

	if (shape->frame_ms)
		return MILLISECONDS(shape->frame_ms);
	return SECONDS(frame->length / shape->bytes_per_sample) / frame->rate;
}

bool frame_is_encrypted(const struct event *event)
{
	json_t *crypto = event_json(event, "crypto");
	bool encrypted =
		crypto && json_number_value(json_object_get(crypto, "alg")) != P25_ALGORITHM_CLEAR;

	json_decref(crypto);
	return encrypted;
}

/* Lists of codecs */

bool codec_list_has(const struct codec_list *list, enum codec codec)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->items[i] == codec)
			return true;
	return false;
}

void codec_list_add(struct codec_list *list, enum codec codec)
{
	if (codec != CODEC_NONE && !codec_list_has(list, codec))
		list->items[list->count++] = codec;
}

struct codec_list codec_list_from_event(const struct event *event, enum codec fallback)
{
	json_t *names = event_json(event, "codecs");
	struct codec_list list = { 0 };

	if (!names)
		codec_list_add(&list, fallback);
	for (size_t i = 0; i < json_array_size(names); i++)
		codec_list_add(&list, names_find(codec_names,
						 json_string_value(json_array_get(names, i))));
	json_decref(names);
	list.amr_wb_modes = (unsigned)event_int(event, "amr_wb_modes", 0);
	return list;
}

void codec_list_to_event(const struct codec_list *list, struct event *event)
{
	event_set_json(event, "codecs", list->count ? NULL : json_array());
	for (size_t i = 0; i < list->count; i++)
		event_append(event, "codecs", codec_names[list->items[i]]);
	if (list->amr_wb_modes)
		event_set_int(event, "amr_wb_modes", list->amr_wb_modes);
}
