/* The speech codecs that events may name, and the shape of their frames. */
#ifndef IWF_EVENT_CODEC_H
#define IWF_EVENT_CODEC_H

#include "event/event.h"

enum codec {
	CODEC_NONE = -1,
	CODEC_AMR_WB,
	CODEC_IMBE,
	CODEC_AMBE2,
	CODEC_ACELP,
	CODEC_EVS,
	CODEC_PCMU,
	CODEC_PCMA,
	CODEC_PCM,
	CODEC_COUNT,
};

extern const char *const codec_names[];

#define CODEC_MAX_FRAME 9600 /* bytes: 100 ms of PCM at 48 kHz */
#define IMBE_FRAME_SIZE 11
#define AMR_WB_MAX_FRAME 61
#define AMR_WB_NO_DATA 15
#define P25_ALGORITHM_CLEAR 0x80

/* Codecs in order of preference, each at most once. */
struct codec_list {
	enum codec items[CODEC_COUNT];
	size_t count;
	unsigned amr_wb_modes; /* a bit for each mode that is allowed; 0: all */
};

/* The frame that a media.frame event carries. */
struct frame {
	enum codec codec;
	unsigned rate; /* of the speech, in samples a second */
	size_t length;
	uint8_t data[CODEC_MAX_FRAME];
};

/* The speech bits in an AMR-WB frame of this type, or -1 if the type is reserved. */
int amr_wb_bits(unsigned frame_type);

/* The size of a frame in storage format, from its first byte; 0 if its type is reserved. */
size_t amr_wb_frame_size(uint8_t header);

unsigned codec_rate(enum codec codec);

/* Without any channel code; 0 if it varies. */
size_t codec_frame_size(enum codec codec);

/* Whether it codes sample by sample, so that a frame may be of any length. */
bool codec_is_sampled(enum codec codec);

/* Between samples and their 16-bit little-endian bytes. */
void pcm_from_bytes(int16_t *samples, const uint8_t *bytes, size_t count);
void pcm_to_bytes(uint8_t *bytes, const int16_t *samples, size_t count);

/* Refuses a frame whose size does not fit its codec. */
int frame_from_event(struct frame *frame, const struct event *event, struct diag *diag);
void frame_to_event(const struct frame *frame, struct event *event);
usec_t frame_duration(const struct frame *frame);

/* Whether the event has `crypto` with an algorithm other than P25's "clear". */
bool frame_is_encrypted(const struct event *event);

void codec_list_add(struct codec_list *list, enum codec codec);
bool codec_list_has(const struct codec_list *list, enum codec codec);

/* The known codecs among the event's `codecs`; just `fallback` if it has no such key. */
struct codec_list codec_list_from_event(const struct event *event, enum codec fallback);
void codec_list_to_event(const struct codec_list *list, struct event *event);

#endif
