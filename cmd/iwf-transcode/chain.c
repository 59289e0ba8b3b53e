#include "chain.h"

#include <speex/speex_resampler.h>

#define RESAMPLER_QUALITY 4

struct chain {
	enum codec to;
	struct coder *decoder;
	struct coder *encoder;
	SpeexResamplerState *resampler; /* NULL while the rates are equal */
	unsigned input_rate;
	bool aligned;
	bool started;
	size_t waiting; /* samples at the encoder's rate, short of a frame */
	int16_t samples[MAX_FRAME_SAMPLES];
};

int chain_new(struct chain **result, struct coders *coders, enum codec from, enum codec to,
	      struct diag *diag)
{
	struct chain *chain = xalloc(sizeof(*chain));
	int rc = coder_open(&chain->decoder, coders, from, DECODE, diag);

	if (rc == 0)
		rc = coder_open(&chain->encoder, coders, to, ENCODE, diag);
	if (rc < 0) {
		chain_free(chain);
		return rc;
	}
	chain->to = to;
	*result = chain;
	return 0;
}

static void set_input_rate(struct chain *chain, unsigned rate)
{
	if (chain->resampler)
		speex_resampler_destroy(chain->resampler);
	chain->resampler = NULL;
	chain->input_rate = rate;
	if (rate == 0 || rate == chain->encoder->rate)
		return;
	chain->resampler =
		speex_resampler_init(1, rate, chain->encoder->rate, RESAMPLER_QUALITY, NULL);
	if (!chain->resampler)
		die("out of memory");
	if (chain->aligned)
		speex_resampler_skip_zeros(chain->resampler);
}

void chain_free(struct chain *chain)
{
	if (!chain)
		return;
	set_input_rate(chain, 0);
	coder_close(chain->decoder);
	coder_close(chain->encoder);
	free(chain);
}

void chain_align(struct chain *chain)
{
	chain->aligned = true;
}

/* Pads a short frame with silence, unless it is of samples and may as well stay short. */
static int encode_waiting(struct chain *chain, struct frame_sink sink, struct diag *diag)
{
	struct coder *encoder = chain->encoder;
	struct frame frame;

	frame.codec = chain->to;
	frame.rate = chain->to == CODEC_PCM ? encoder->rate : codec_rate(chain->to);
	memset(chain->samples + chain->waiting, 0,
	       (encoder->frame_samples - chain->waiting) * sizeof(int16_t));
	if (encoder->ops->encode(encoder, chain->samples, &frame, diag) < 0)
		return -EIO;
	if (chain->aligned && codec_is_sampled(chain->to))
		frame.length = frame.length / encoder->frame_samples * chain->waiting;
	chain->waiting = 0;
	sink.take(sink.context, &frame);
	return 0;
}

static int put_samples(struct chain *chain, const int16_t *samples, size_t count,
		       struct frame_sink sink, struct diag *diag)
{
	for (bool full = true; count > 0 || full;) {
		spx_uint32_t room = (spx_uint32_t)(chain->encoder->frame_samples - chain->waiting);
		spx_uint32_t taken = (spx_uint32_t)count, made = room;

		if (chain->resampler) {
			speex_resampler_process_int(chain->resampler, 0, samples, &taken,
						    chain->samples + chain->waiting, &made);
		} else {
			taken = made = MIN(taken, room);
			memcpy(chain->samples + chain->waiting, samples, made * sizeof(int16_t));
		}
		samples += taken;
		count -= taken;
		chain->waiting += made;
		full = made == room;
		if (full && encode_waiting(chain, sink, diag) < 0)
			return -EIO;
	}
	return 0;
}

int chain_put(struct chain *chain, const struct frame *frame, struct frame_sink sink,
	      struct diag *diag)
{
	struct pcm pcm;

	if (chain->decoder->ops->decode(chain->decoder, frame, &pcm, diag) < 0)
		return -EIO;
	if (pcm.rate != chain->input_rate)
		set_input_rate(chain, pcm.rate);
	chain->started = true;
	return put_samples(chain, pcm.samples, pcm.count, sink, diag);
}

int chain_flush(struct chain *chain, struct frame_sink sink, struct diag *diag)
{
	static const int16_t silence[MAX_FRAME_SAMPLES];

	if (chain->resampler && chain->aligned) {
		size_t delay = (size_t)speex_resampler_get_input_latency(chain->resampler);

		if (put_samples(chain, silence, MIN(delay, MAX_FRAME_SAMPLES), sink, diag) < 0)
			return -EIO;
	}
	set_input_rate(chain, 0);
	if (chain->started &&
	    put_samples(chain, silence, MIN(chain->encoder->look_ahead, MAX_FRAME_SAMPLES), sink,
			diag) < 0)
		return -EIO;
	chain->started = false;
	return chain->waiting ? encode_waiting(chain, sink, diag) : 0;
}
