/* Speech from harmonic amplitudes: sinusoids for the voiced ones, shaped noise for the others. */
#ifndef IWF_IMBE_SYNTHESIS_H
#define IWF_IMBE_SYNTHESIS_H

#include "model.h"

/* The synthesis window reaches 104 samples to either side; this rounds that up for vectors. */
#define WINDOW_REACH 112

struct imbe_spectrum {
	float w0;
	int harmonics;
	bool voiced[HARMONIC_SLOTS];
	float amplitude[HARMONIC_SLOTS];
};

/* The voiced harmonics of a frame, as they stand at its centre. */
struct sinusoids {
	float w0;
	int highest;		    /* 0: none */
	float peak[HARMONIC_SLOTS]; /* 0 if unvoiced */
	float phase[HARMONIC_SLOTS];
	float in_phase[HARMONIC_SLOTS];	  /* peak cos(phase) */
	float quadrature[HARMONIC_SLOTS]; /* peak sin(phase) */
	float cosine[WINDOW_REACH];	  /* cos(w0 n) */
	float sine[WINDOW_REACH];
};

struct synthesiser {
	struct sinusoids last;
	float fundamental_phase;
	float noise_tail[WINDOW_REACH];
	uint32_t random;
};

void synthesiser_init(struct synthesiser *synthesiser);

/* Gives the samples from the centre of the last frame to the centre of this one. */
void synthesise(struct synthesiser *synthesiser, const struct imbe_spectrum *spectrum,
		float out[IMBE_SAMPLES]);

/* From -1 to 1. */
float synthesiser_random(struct synthesiser *synthesiser);

#endif
