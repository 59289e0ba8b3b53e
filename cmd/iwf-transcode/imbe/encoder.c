/* Encoding: refines the pitch on the spectrum, judges each band's voicing, measures amplitudes. */
#include "encoder.h"

#include <threads.h>

#include "fft.h"
#include "frame.h"
#include "pitch.h"
#include "quantiser.h"
#include "tables.h"

#define WINDOW_HALF 110
#define LOBE_STEPS 64 /* to a bin */
#define LOBE_BINS 10  /* no harmonic owns a bin that is farther from it */
#define LOWEST_PEAK_ENERGY 20000.F

/* The newest sample is the last one that the next frame's pitch needs. */
#define HISTORY (WINDOW_HALF + IMBE_DELAY + 1)

struct imbe_encoder {
	float history[HISTORY];
	float last_input;
	struct pitch_tracker tracker;
	struct imbe_model decoded; /* the last frame, as the decoder has it */
	float peak_energy;
	bool sync;
};

struct spectrum {
	float re[DFT_SIZE];
	float im[DFT_SIZE];
};

/* How well one sinusoid explains the bins of a harmonic. */
struct fit {
	float energy;
	float explained;
	float lobe_energy;
	int bins;
};

/* The spectrum of the analysis window. */
static float lobe[LOBE_BINS * LOBE_STEPS + 1];

static void build_lobe(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(lobe); i++) {
		double angle = 2 * M_PI * (double)i / (LOBE_STEPS * DFT_SIZE);
		double sum = imbe_spectrum_window[0];

		for (int n = 1; n <= WINDOW_HALF; n++)
			sum += 2 * imbe_spectrum_window[n] * cos(angle * n);
		lobe[i] = (float)sum;
	}
}

struct imbe_encoder *imbe_encoder_new(void)
{
	static once_flag built = ONCE_FLAG_INIT;
	struct imbe_encoder *encoder = xalloc(sizeof(*encoder));

	call_once(&built, build_lobe);
	pitch_tracker_init(&encoder->tracker);
	encoder->decoded = imbe_initial_model;
	encoder->peak_energy = LOWEST_PEAK_ENERGY;
	return encoder;
}

void imbe_encoder_free(struct imbe_encoder *encoder)
{
	free(encoder);
}

/* Removes DC on the way in. */
static void take_samples(struct imbe_encoder *encoder, const int16_t pcm[IMBE_SAMPLES])
{
	float *fresh = encoder->history + HISTORY - IMBE_SAMPLES;

	memmove(encoder->history, encoder->history + IMBE_SAMPLES,
		(HISTORY - IMBE_SAMPLES) * sizeof(float));
	for (int n = 0; n < IMBE_SAMPLES; n++) {
		float sample = (float)pcm[n] - encoder->last_input + 0.99F * fresh[n - 1];

		/* Decaying in digital silence, it would reach the slow subnormal numbers. */
		fresh[n] = fabsf(sample) < 1e-3F ? 0 : sample;
		encoder->last_input = pcm[n];
	}
}

static void analyse(const float *centre, struct spectrum *spectrum)
{
	*spectrum = (struct spectrum){ 0 };
	for (int n = -WINDOW_HALF; n <= WINDOW_HALF; n++)
		spectrum->re[(n + DFT_SIZE) % DFT_SIZE] = centre[n] * imbe_spectrum_window[abs(n)];
	imbe_fft(spectrum->re, spectrum->im);
}

static float power_at(const struct spectrum *spectrum, int bin)
{
	return spectrum->re[bin] * spectrum->re[bin] + spectrum->im[bin] * spectrum->im[bin];
}

static struct fit fit_harmonic(const struct spectrum *spectrum, int l, float w0)
{
	float centre = (float)l * w0 * (DFT_SIZE / (2 * PI_F));
	int first = imbe_first_bin(l, w0), end = imbe_first_bin(l + 1, w0);
	struct fit fit = { .bins = end - first };
	float re = 0, im = 0;

	for (int bin = first; bin < end; bin++) {
		float shape = lobe[(int)(fabsf((float)bin - centre) * LOBE_STEPS + 0.5F)];

		re += shape * spectrum->re[bin];
		im += shape * spectrum->im[bin];
		fit.lobe_energy += shape * shape;
		fit.energy += power_at(spectrum, bin);
	}
	fit.explained = (re * re + im * im) / fit.lobe_energy;
	return fit;
}

/* The low harmonics fit any period nearly alike, so those from bin 50 on decide. */
static float refine_period(const struct spectrum *spectrum, float estimate)
{
	float best = estimate, most = -1;

	for (int eighths = -9; eighths <= 9; eighths += 2) {
		float period = estimate + (float)eighths / 8, w0 = 2 * PI_F / period;
		int lowest = (int)(50 * estimate / DFT_SIZE + 0.5F),
		    highest = (int)(0.9254F * estimate / 2 - 0.5F);
		float explained = 0;

		for (int l = lowest; l <= highest; l++)
			explained += fit_harmonic(spectrum, l, w0).explained;
		if (explained > most) {
			most = explained;
			best = period;
		}
	}
	return best;
}

/* From 0 to 1: quiet frames, and those with their energy high up, are less likely voiced. */
static float voicing_bias(struct imbe_encoder *encoder, const struct spectrum *spectrum)
{
	float low = 0, high = 0;

	for (int bin = 0; bin <= DFT_SIZE / 2; bin++)
		*(bin < DFT_SIZE / 4 ? &low : &high) +=
			power_at(spectrum, bin) / (lobe[0] * lobe[0]);

	float energy = low + high, peak = encoder->peak_energy;

	peak = energy > peak ? (peak + energy) / 2
			     : MAX(LOWEST_PEAK_ENERGY, 0.99F * peak + 0.01F * energy);
	encoder->peak_energy = peak;

	float bias = (0.0025F * peak + energy) / (0.01F * peak + energy);

	return low < 5 * high ? bias * sqrtf(low / (5 * high)) : bias;
}

static void judge_voicing(const struct imbe_encoder *encoder, const struct fit *fits, float bias,
			  float pitch_error, struct imbe_model *model)
{
	float energy[MAX_BANDS + 1] = { 0 }, error[MAX_BANDS + 1] = { 0 };

	for (int l = 1; l <= model->harmonics; l++) {
		energy[imbe_band_of(l)] += fits[l].energy;
		error[imbe_band_of(l)] += fits[l].energy - fits[l].explained;
	}
	for (int l = 1; l <= model->harmonics; l++) {
		int band = imbe_band_of(l);
		bool was_voiced = encoder->decoded.voiced[3 * band - 2];
		float threshold = (was_voiced ? 0.5625F : 0.45F) * bias *
				  (1 - 0.3096F * (float)(band - 1) * model->w0);

		model->voiced[l] = (band == 1 || pitch_error <= 0.5F) &&
				   error[band] < threshold * energy[band];
	}
}

/* A sinusoid of peak a has amplitude a / 2. The floor keeps digital silence finite. */
static void measure_amplitudes(const struct fit *fits, struct imbe_model *model)
{
	for (int l = 1; l <= model->harmonics; l++) {
		float unit = model->voiced[l] ? fits[l].lobe_energy
					      : (float)fits[l].bins * lobe[0] * lobe[0];

		model->log2_amplitude[l] = log2f(MAX(fits[l].energy / unit, 1.F / 64)) / 2;
	}
}

void imbe_encode(struct imbe_encoder *encoder, const int16_t pcm[IMBE_SAMPLES],
		 uint8_t frame[IMBE_BYTES])
{
	const float *centre = encoder->history + WINDOW_HALF;
	struct fit fits[HARMONIC_SLOTS] = { 0 };
	struct spectrum spectrum;

	take_samples(encoder, pcm);
	analyse(centre, &spectrum);

	struct pitch pitch = pitch_track(&encoder->tracker, centre + IMBE_SAMPLES);
	float period = refine_period(&spectrum, pitch.period);
	struct imbe_fields fields = { .b[0] = (uint16_t)CLAMP(2 * period - 39, 0, MAX_PITCH_CODE) };
	struct imbe_model model = { .w0 = 2 * PI_F / period,
				    .harmonics = imbe_harmonics(fields.b[0]) };

	for (int l = 1; l <= model.harmonics; l++)
		fits[l] = fit_harmonic(&spectrum, l, model.w0);
	judge_voicing(encoder, fits, voicing_bias(encoder, &spectrum), pitch.error, &model);
	measure_amplitudes(fits, &model);

	imbe_quantise(&model, &encoder->decoded, &fields);
	imbe_dequantise(&fields, &encoder->decoded);
	imbe_pack(&fields, encoder->sync, frame);
	encoder->sync = !encoder->sync;
}
