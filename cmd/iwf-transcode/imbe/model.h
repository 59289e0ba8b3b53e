/* The speech model and its quantised fields, which the encoder and the decoder share. */
#ifndef IWF_IMBE_MODEL_H
#define IWF_IMBE_MODEL_H

#include <math.h>

#include "base/base.h"
#include "imbe.h"

#define PI_F ((float)M_PI)
#define MIN_HARMONICS 9
#define MAX_HARMONICS 56
#define MAX_BANDS 12
#define MAX_PITCH_CODE 207
#define GAIN_LEVELS 64
#define DFT_SIZE 256

/* Harmonics count from 1, as in the standard. */
#define HARMONIC_SLOTS (MAX_HARMONICS + 2)

/* The quantiser's indices: b[0] pitch, b[1] voicing, b[2] gain, b[3..L+1] spectral shape. */
struct imbe_fields {
	uint16_t b[HARMONIC_SLOTS];
};

struct imbe_model {
	float w0;      /* the fundamental, in radians a sample */
	int harmonics; /* L */
	bool voiced[HARMONIC_SLOTS];
	float log2_amplitude[HARMONIC_SLOTS];
};

static inline int imbe_harmonics(int pitch_code)
{
	return (2 * pitch_code + 81) / 8 * 9254 / 10000;
}

static inline int imbe_band_of(int harmonic)
{
	return MIN(MAX_BANDS, (harmonic + 2) / 3);
}

/* The first of the DFT bins that belong to the harmonic. */
static inline int imbe_first_bin(int harmonic, float w0)
{
	float edge = ((float)harmonic - 0.5F) * w0 * (DFT_SIZE / (2 * PI_F));
	int below = (int)edge;

	return below + ((float)below < edge);
}

#endif
