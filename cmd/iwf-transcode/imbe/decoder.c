/* Decoding: conceals what is lost or damaged, conditions the spectrum, and has it synthesised. */
#include "decoder.h"

#include "frame.h"
#include "quantiser.h"
#include "synthesis.h"

#define MAX_AMPLITUDE_SUM 20480.F
#define MUTE_ERROR_RATE 0.0875F
#define REPEATS_BEFORE_FADING 2
#define COMFORT_NOISE 5.F

struct imbe_decoder {
	struct imbe_model model;
	struct imbe_spectrum spectrum; /* the model's, enhanced and smoothed */
	struct synthesiser synthesiser;
	float energy;
	float error_rate;
	float amplitude_limit;
	int repeats;
};

struct imbe_decoder *imbe_decoder_new(void)
{
	struct imbe_decoder *decoder = xalloc(sizeof(*decoder));

	decoder->model = imbe_initial_model;
	decoder->spectrum.w0 = imbe_initial_model.w0;
	decoder->spectrum.harmonics = imbe_initial_model.harmonics;
	decoder->energy = 75000;
	decoder->amplitude_limit = MAX_AMPLITUDE_SUM;
	synthesiser_init(&decoder->synthesiser);
	return decoder;
}

void imbe_decoder_free(struct imbe_decoder *decoder)
{
	free(decoder);
}

static void scale(struct imbe_spectrum *spectrum, float factor)
{
	for (int l = 1; l <= spectrum->harmonics; l++)
		spectrum->amplitude[l] *= factor;
}

/* Sharpens the formants, keeping the energy. Returns that energy. */
static float enhance(struct imbe_spectrum *spectrum)
{
	float cosine[HARMONIC_SLOTS] = { 1, cosf(spectrum->w0) };
	float *amplitude = spectrum->amplitude;
	float energy = 0, tilt = 0, enhanced_energy = 0;

	for (int l = 1; l <= spectrum->harmonics; l++) {
		cosine[l + 1] = 2 * cosine[1] * cosine[l] - cosine[l - 1];
		energy += amplitude[l] * amplitude[l];
		tilt += amplitude[l] * amplitude[l] * cosine[l];
	}
	tilt /= energy;

	float denominator = spectrum->w0 * energy * (1 - tilt * tilt);

	if (!(denominator > 0))
		return energy;
	for (int l = 1; l <= spectrum->harmonics; l++) {
		float power = amplitude[l] * amplitude[l];
		float ratio = 0.96F * PI_F * power * (1 + tilt * tilt - 2 * tilt * cosine[l]) /
			      denominator;
		float weight = sqrtf(sqrtf(MAX(ratio, 0)));

		if (8 * l > spectrum->harmonics)
			amplitude[l] *= CLAMP(weight, 0.5F, 1.2F);
		enhanced_energy += amplitude[l] * amplitude[l];
	}
	scale(spectrum, sqrtf(energy / enhanced_energy));
	return energy;
}

/* Above this amplitude a harmonic is taken as voiced, since errors may have said otherwise. */
static float voicing_threshold(const struct imbe_decoder *decoder, const struct imbe_errors *errors)
{
	if (decoder->error_rate <= 0.005F && errors->total <= 4)
		return INFINITY;
	if (decoder->error_rate <= 0.0125F && errors->in_word[4] == 0)
		return 45.255F * powf(decoder->energy, 0.375F) /
		       expf(277.26F * decoder->error_rate);
	return 1.414F * powf(decoder->energy, 0.375F);
}

static void smooth(struct imbe_decoder *decoder, const struct imbe_errors *errors)
{
	struct imbe_spectrum *spectrum = &decoder->spectrum;
	float threshold = voicing_threshold(decoder, errors);
	float limit = decoder->amplitude_limit + 6000 - 300 * (float)errors->total;
	float sum = 0;

	if (decoder->error_rate <= 0.005F && errors->total <= 6)
		limit = MAX_AMPLITUDE_SUM;
	decoder->amplitude_limit = CLAMP(limit, 0, MAX_AMPLITUDE_SUM);
	for (int l = 1; l <= spectrum->harmonics; l++) {
		spectrum->voiced[l] |= spectrum->amplitude[l] > threshold;
		sum += spectrum->amplitude[l];
	}
	if (sum > decoder->amplitude_limit)
		scale(spectrum, decoder->amplitude_limit / sum);
}

static void take_frame(struct imbe_decoder *decoder, const struct imbe_fields *fields,
		       const struct imbe_errors *errors)
{
	struct imbe_spectrum *spectrum = &decoder->spectrum;

	imbe_dequantise(fields, &decoder->model);
	spectrum->w0 = decoder->model.w0;
	spectrum->harmonics = decoder->model.harmonics;
	for (int l = 1; l <= spectrum->harmonics; l++) {
		spectrum->voiced[l] = decoder->model.voiced[l];
		spectrum->amplitude[l] = exp2f(CLAMP(decoder->model.log2_amplitude[l], -20, 20));
	}

	float energy = enhance(spectrum);

	decoder->energy = MAX(10000, 0.95F * decoder->energy + 0.05F * energy);
	smooth(decoder, errors);
	decoder->repeats = 0;
}

/* The standard repeats without end. Halving, and soon stopping, is our choice. */
static void repeat_frame(struct imbe_decoder *decoder)
{
	if (++decoder->repeats > REPEATS_BEFORE_FADING)
		scale(&decoder->spectrum, decoder->repeats < 4 * REPEATS_BEFORE_FADING ? 0.5F : 0);
}

/* A wrongly corrected first word unmasks the others wrongly, which shows as many errors. */
static bool is_damaged(const struct imbe_decoder *decoder, const struct imbe_errors *errors)
{
	return errors->in_word[0] >= 2 && (float)errors->total >= 10 + 40 * decoder->error_rate;
}

void imbe_decode(struct imbe_decoder *decoder, const uint8_t *frame,
		 const struct imbe_errors *errors, int16_t pcm[IMBE_SAMPLES])
{
	static const struct imbe_errors none;
	struct imbe_fields fields;
	float samples[IMBE_SAMPLES];

	errors = errors ? errors : &none;
	decoder->error_rate = 0.95F * decoder->error_rate + 0.000365F * (float)errors->total;

	if (decoder->error_rate > MUTE_ERROR_RATE) {
		for (int n = 0; n < IMBE_SAMPLES; n++)
			pcm[n] = (int16_t)(COMFORT_NOISE *
					   synthesiser_random(&decoder->synthesiser));
		return;
	}
	if (frame && !is_damaged(decoder, errors) && imbe_unpack(frame, &fields))
		take_frame(decoder, &fields, errors);
	else
		repeat_frame(decoder);

	synthesise(&decoder->synthesiser, &decoder->spectrum, samples);
	for (int n = 0; n < IMBE_SAMPLES; n++) {
		int rounded = (int)(samples[n] + copysignf(0.5F, samples[n]));

		pcm[n] = (int16_t)CLAMP(rounded, INT16_MIN, INT16_MAX);
	}
}
