#include "synthesis.h"

#include <threads.h>

#include "fft.h"
#include "quantiser.h"

#define GLIDING_HARMONICS 7

/*
 * The RMS of an unvoiced harmonic's bins for amplitude 1. The standard's 146.64 is for noise under
 * the synthesis window, whose energy is 143.34; ours fills the whole DFT.
 */
#define NOISE_SCALE (146.64F * 1.33640F / DFT_SIZE)

static float fade[WINDOW_REACH];       /* wS(n) */
static float noise_fade[WINDOW_REACH]; /* the same, for constant power from unrelated signals */

static float window_at(int n)
{
	return CLAMP((float)(105 - abs(n)) / 50, 0, 1);
}

static void build_windows(void)
{
	for (int n = 0; n < WINDOW_REACH; n++) {
		fade[n] = window_at(n);
		noise_fade[n] = fade[n] / hypotf(window_at(n), window_at(n - IMBE_SAMPLES));
	}
}

void synthesiser_init(struct synthesiser *synthesiser)
{
	static once_flag built = ONCE_FLAG_INIT;

	call_once(&built, build_windows);
	*synthesiser = (struct synthesiser){ .last.w0 = imbe_initial_model.w0, .random = 3147 };
}

static uint32_t next_random(struct synthesiser *synthesiser)
{
	return synthesiser->random = synthesiser->random * 1664525U + 1013904223U;
}

float synthesiser_random(struct synthesiser *synthesiser)
{
	return (float)(next_random(synthesiser) >> 8) / (1 << 23) - 1;
}

/* Angles are in turns here, so that wrapping one is dropping its whole part. */
static inline float wrapped(float turns)
{
	return turns - (float)(int)(turns + copysignf(0.5F, turns));
}

/* Within 1e-5, without a call or a branch, so that loops over it vectorise. */
static inline float cos_turns(float turns)
{
	float x = 2 * PI_F * (0.25F - fabsf(wrapped(turns)));
	float square = x * x;

	return x * (1 + square * (-1.F / 6 +
				  square * (1.F / 120 +
					    square * (-1.F / 5040 + square * (1.F / 362880)))));
}

static inline float sin_turns(float turns)
{
	return cos_turns(turns - 0.25F);
}

static float in_turns(float radians)
{
	return radians / (2 * PI_F);
}

/* Unvoiced */

static void add_noise(struct synthesiser *synthesiser, const struct imbe_spectrum *spectrum,
		      float out[restrict IMBE_SAMPLES])
{
	const float *cosines = imbe_cosines();
	float re[DFT_SIZE] = { 0 }, im[DFT_SIZE] = { 0 };
	bool any = false;

	for (int l = 1; l <= spectrum->harmonics; l++) {
		if (spectrum->voiced[l])
			continue;

		/* Doubled, since only the real part is kept of a spectrum without its mirror. */
		float magnitude = 2 * NOISE_SCALE * spectrum->amplitude[l];
		int end = imbe_first_bin(l + 1, spectrum->w0);

		for (int bin = imbe_first_bin(l, spectrum->w0); bin < end; bin++) {
			uint32_t angle = next_random(synthesiser) >> 24;

			re[bin] = magnitude * cosines[angle];
			im[bin] = magnitude * cosines[(angle + DFT_SIZE / 4) % DFT_SIZE];
		}
		any = true;
	}
	if (any)
		imbe_fft(re, im);

	for (int n = 0; n < WINDOW_REACH; n++) {
		out[n] += synthesiser->noise_tail[n];
		synthesiser->noise_tail[n] = re[n] * noise_fade[n];
	}
	for (int n = 1; n < WINDOW_REACH; n++)
		out[IMBE_SAMPLES - n] += re[DFT_SIZE - n] * noise_fade[n];
}

/* Voiced */

/* The phases of the upper harmonics are scattered, the more so the less voiced the frame is. */
static void place_sinusoids(struct synthesiser *synthesiser, const struct imbe_spectrum *spectrum,
			    struct sinusoids *now)
{
	float advance = in_turns(synthesiser->last.w0 + spectrum->w0) * IMBE_SAMPLES / 2;
	int unvoiced = 0;

	synthesiser->fundamental_phase = wrapped(synthesiser->fundamental_phase + advance);
	*now = (struct sinusoids){ .w0 = spectrum->w0 };
	for (int l = 1; l <= spectrum->harmonics; l++)
		unvoiced += !spectrum->voiced[l];

	float scatter = 0.5F * (float)unvoiced / (float)spectrum->harmonics;

	for (int l = 1; l <= spectrum->harmonics; l++) {
		if (!spectrum->voiced[l])
			continue;
		now->highest = l;
		now->peak[l] = 2 * spectrum->amplitude[l];
		now->phase[l] = (float)l * synthesiser->fundamental_phase;
		if (l > spectrum->harmonics / 4)
			now->phase[l] += scatter * synthesiser_random(synthesiser);
	}
	if (now->highest == 0)
		return;
	for (int l = 1; l <= MAX_HARMONICS; l++) {
		now->in_phase[l] = now->peak[l] * cos_turns(now->phase[l]);
		now->quadrature[l] = now->peak[l] * sin_turns(now->phase[l]);
	}
	for (int n = 0; n < WINDOW_REACH; n++) {
		now->cosine[n] = cos_turns(in_turns(now->w0) * (float)n);
		now->sine[n] = sin_turns(in_turns(now->w0) * (float)n);
	}
}

/* Clenshaw's recurrence over the harmonics, two at a time, for all samples at once. */
static void recur(const float *terms, int highest, const float *restrict cosine,
		  float *restrict first, float *restrict second)
{
	for (int l = highest + highest % 2; l > 0; l -= 2) {
		float upper = terms[l], lower = terms[l - 1];

		for (int n = 0; n < WINDOW_REACH; n++) {
			second[n] = upper - second[n] + 2 * cosine[n] * first[n];
			first[n] = lower - first[n] + 2 * cosine[n] * second[n];
		}
	}
}

/* Sums the harmonics under the window, at n samples after the centre, or before it with -1. */
static void sum_steady(const struct sinusoids *sinusoids, float direction,
		       float sum[restrict WINDOW_REACH])
{
	float c1[WINDOW_REACH] = { 0 }, c2[WINDOW_REACH] = { 0 };
	float s1[WINDOW_REACH] = { 0 }, s2[WINDOW_REACH] = { 0 };

	recur(sinusoids->in_phase, sinusoids->highest, sinusoids->cosine, c1, c2);
	recur(sinusoids->quadrature, sinusoids->highest, sinusoids->cosine, s1, s2);
	for (int n = 0; n < WINDOW_REACH; n++)
		sum[n] = fade[n] * (c1[n] * sinusoids->cosine[n] - c2[n] -
				    direction * s1[n] * sinusoids->sine[n]);
}

/* One harmonic whose frequency, phase and amplitude move smoothly from frame to frame. */
static void add_glide(const struct sinusoids *last, const struct sinusoids *now, int l,
		      float out[restrict IMBE_SAMPLES])
{
	float from = in_turns(last->w0) * (float)l, to = in_turns(now->w0) * (float)l;
	float start = wrapped(last->phase[l]);
	float slip = wrapped(now->phase[l] - start - (from + to) * IMBE_SAMPLES / 2);
	float speed = from + slip / IMBE_SAMPLES, chirp = (to - from) / (2 * IMBE_SAMPLES);
	float peak = last->peak[l], growth = (now->peak[l] - peak) / IMBE_SAMPLES;

	for (int i = 0; i < IMBE_SAMPLES; i++) {
		float n = (float)i;

		out[i] += (peak + growth * n) * cos_turns(start + n * (speed + chirp * n));
	}
}

static void silence_harmonic(struct sinusoids *sinusoids, int l)
{
	sinusoids->in_phase[l] = sinusoids->quadrature[l] = 0;
}

static void add_sinusoids(struct synthesiser *synthesiser, const struct imbe_spectrum *spectrum,
			  float out[restrict IMBE_SAMPLES])
{
	struct sinusoids fading = synthesiser->last, rising;
	float sum[WINDOW_REACH];

	place_sinusoids(synthesiser, spectrum, &rising);
	synthesiser->last = rising;

	for (int l = 1; l <= GLIDING_HARMONICS && fabsf(rising.w0 - fading.w0) < 0.1F * rising.w0;
	     l++) {
		if (fading.peak[l] > 0 && rising.peak[l] > 0) {
			add_glide(&fading, &rising, l, out);
			silence_harmonic(&fading, l);
			silence_harmonic(&rising, l);
		}
	}
	if (fading.highest) {
		sum_steady(&fading, 1, sum);
		for (int n = 0; n < WINDOW_REACH; n++)
			out[n] += sum[n];
	}
	if (rising.highest) {
		sum_steady(&rising, -1, sum);
		for (int n = 1; n < WINDOW_REACH; n++)
			out[IMBE_SAMPLES - n] += sum[n];
	}
}

void synthesise(struct synthesiser *synthesiser, const struct imbe_spectrum *spectrum,
		float out[IMBE_SAMPLES])
{
	memset(out, 0, IMBE_SAMPLES * sizeof(float));
	add_noise(synthesiser, spectrum, out);
	add_sinusoids(synthesiser, spectrum, out);
}
