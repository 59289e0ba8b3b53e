/* The codecs that need no back end: IMBE, AMR-WB, G.711 and PCM. */
#include "builtin.h"

#include <opencore-amrwb/dec_if.h>
#include <vo-amrwbenc/enc_if.h>

#include "imbe/channel.h"
#include "imbe/decoder.h"
#include "imbe/encoder.h"

#define AMR_WB_SAMPLES 320
#define AMR_WB_QUALITY_BIT 0x04
#define AMR_WB_SPEECH_LOST 14
#define FRAMES_A_SECOND 50

struct builtin {
	struct coder coder;
	enum codec codec;
	enum direction direction;
	void *state;
	int mode;
	bool dtx;
	size_t last_count; /* a lost frame of samples is as long as the last */
};

/* IMBE */

static int decode_imbe(struct coder *coder, const struct frame *frame, struct pcm *pcm,
		       struct diag *diag)
{
	struct builtin *builtin = (struct builtin *)coder;
	uint8_t corrected[IMBE_BYTES];
	struct imbe_errors errors;

	pcm->rate = coder->rate;
	pcm->count = IMBE_SAMPLES;
	if (frame && frame->length == IMBE_CODED_BYTES) {
		imbe_channel_decode(frame->data, corrected, &errors);
		imbe_decode(builtin->state, corrected, &errors, pcm->samples);
	} else {
		imbe_decode(builtin->state, frame ? frame->data : NULL, NULL, pcm->samples);
	}
	return 0;
}

static int encode_imbe(struct coder *coder, const int16_t *samples, struct frame *frame,
		       struct diag *diag)
{
	imbe_encode(((struct builtin *)coder)->state, samples, frame->data);
	frame->length = IMBE_BYTES;
	return 0;
}

static void close_imbe(struct coder *coder)
{
	struct builtin *builtin = (struct builtin *)coder;

	if (builtin->direction == ENCODE)
		imbe_encoder_free(builtin->state);
	else
		imbe_decoder_free(builtin->state);
	free(builtin);
}

/* AMR-WB */

static int decode_amr_wb(struct coder *coder, const struct frame *frame, struct pcm *pcm,
			 struct diag *diag)
{
	struct builtin *builtin = (struct builtin *)coder;
	uint8_t bits[AMR_WB_MAX_FRAME] = { AMR_WB_NO_DATA << 3 | AMR_WB_QUALITY_BIT };

	/* The library ignores the quality bit, and would play a damaged frame as it is. */
	if (frame && frame->data[0] & AMR_WB_QUALITY_BIT)
		memcpy(bits, frame->data, MIN(frame->length, sizeof(bits)));
	else if (frame && frame->length > 1)
		bits[0] = AMR_WB_SPEECH_LOST << 3 | AMR_WB_QUALITY_BIT;
	D_IF_decode(builtin->state, bits, pcm->samples, _good_frame);
	pcm->rate = coder->rate;
	pcm->count = AMR_WB_SAMPLES;
	return 0;
}

static int encode_amr_wb(struct coder *coder, const int16_t *samples, struct frame *frame,
			 struct diag *diag)
{
	struct builtin *builtin = (struct builtin *)coder;
	int16_t scratch[AMR_WB_SAMPLES];

	memcpy(scratch, samples, sizeof(scratch));
	frame->length = (size_t)E_IF_encode(builtin->state, builtin->mode, scratch, frame->data,
					    builtin->dtx);
	return 0;
}

static void close_amr_wb(struct coder *coder)
{
	struct builtin *builtin = (struct builtin *)coder;

	(builtin->direction == ENCODE ? E_IF_exit : D_IF_exit)(builtin->state);
	free(builtin);
}

/* G.711: a sign, a 3-bit segment and a 4-bit step within it */

#define MU_BIAS 0x84
#define A_TOGGLE 0x55U

static int16_t from_mu_law(unsigned code)
{
	int magnitude = (int)((((~code & 15) << 3) + MU_BIAS) << (~code >> 4 & 7)) - MU_BIAS;

	return (int16_t)(code & 0x80 ? magnitude : -magnitude);
}

static int16_t from_a_law(unsigned code)
{
	unsigned segment = (code ^ A_TOGGLE) >> 4 & 7;
	unsigned magnitude = ((code ^ A_TOGGLE) & 15) << 4 | 8;

	if (segment > 0)
		magnitude = (magnitude + 0x100) << (segment - 1);
	return (int16_t)(code & 0x80 ? (int)magnitude : -(int)magnitude);
}

static unsigned segment_of(unsigned magnitude)
{
	unsigned segment = 0;

	while (magnitude >> (segment + 8))
		segment++;
	return segment;
}

static uint8_t to_mu_law(int sample)
{
	unsigned magnitude = (unsigned)MIN(abs(sample) + MU_BIAS, INT16_MAX);
	unsigned segment = segment_of(magnitude);

	return (uint8_t) ~((sample < 0 ? 0x80U : 0) | segment << 4 |
			   (magnitude >> (segment + 3) & 15));
}

static uint8_t to_a_law(int sample)
{
	unsigned magnitude = (unsigned)(sample < 0 ? ~sample : sample);
	unsigned segment = segment_of(magnitude);
	unsigned step = magnitude >> (MAX(segment, 1) + 3) & 15;

	return (uint8_t)(((sample < 0 ? 0 : 0x80U) | segment << 4 | step) ^ A_TOGGLE);
}

/* G.711 and PCM */

static int decode_samples(struct coder *coder, const struct frame *frame, struct pcm *pcm,
			  struct diag *diag)
{
	struct builtin *builtin = (struct builtin *)coder;

	if (frame) {
		coder->rate = frame->rate;
		builtin->last_count = frame->length / (builtin->codec == CODEC_PCM ? 2 : 1);
	}
	pcm->rate = coder->rate;
	pcm->count = builtin->last_count;
	if (!frame)
		memset(pcm->samples, 0, pcm->count * sizeof(int16_t));
	else if (builtin->codec == CODEC_PCM)
		pcm_from_bytes(pcm->samples, frame->data, pcm->count);
	else
		for (size_t i = 0; i < pcm->count; i++)
			pcm->samples[i] = (builtin->codec == CODEC_PCMU ? from_mu_law : from_a_law)(
				frame->data[i]);
	return 0;
}

static int encode_samples(struct coder *coder, const int16_t *samples, struct frame *frame,
			  struct diag *diag)
{
	enum codec codec = ((struct builtin *)coder)->codec;

	frame->length = coder->frame_samples * (codec == CODEC_PCM ? 2 : 1);
	if (codec == CODEC_PCM)
		pcm_to_bytes(frame->data, samples, coder->frame_samples);
	else
		for (size_t i = 0; i < coder->frame_samples; i++)
			frame->data[i] = (codec == CODEC_PCMU ? to_mu_law : to_a_law)(samples[i]);
	return 0;
}

static void close_samples(struct coder *coder)
{
	free(coder);
}

static const struct coder_ops imbe_ops = { decode_imbe, encode_imbe, close_imbe };
static const struct coder_ops amr_wb_ops = { decode_amr_wb, encode_amr_wb, close_amr_wb };
static const struct coder_ops sample_ops = { decode_samples, encode_samples, close_samples };

static const struct coder_ops *const ops_by_codec[CODEC_COUNT] = {
	[CODEC_IMBE] = &imbe_ops,   [CODEC_AMR_WB] = &amr_wb_ops, [CODEC_PCMU] = &sample_ops,
	[CODEC_PCMA] = &sample_ops, [CODEC_PCM] = &sample_ops,
};

bool is_built_in(enum codec codec)
{
	return ops_by_codec[codec] != NULL;
}

struct coder *builtin_open(const struct coders *coders, enum codec codec, enum direction direction)
{
	struct builtin *builtin = xalloc(sizeof(*builtin));
	unsigned rate = codec == CODEC_PCM ? coders->pcm_rate : codec_rate(codec);

	*builtin = (struct builtin){
		.coder = { ops_by_codec[codec], rate, rate / FRAMES_A_SECOND, 0 },
		.codec = codec,
		.direction = direction,
		.mode = coders->amr_wb_mode,
		.dtx = coders->amr_wb_dtx,
	};
	if (codec == CODEC_IMBE) {
		builtin->coder.look_ahead = IMBE_DELAY;
		builtin->state = direction == ENCODE ? (void *)imbe_encoder_new()
						     : (void *)imbe_decoder_new();
	} else if (codec == CODEC_AMR_WB) {
		builtin->state = direction == ENCODE ? E_IF_init() : D_IF_init();
		if (!builtin->state)
			die("out of memory");
	}
	return &builtin->coder;
}
