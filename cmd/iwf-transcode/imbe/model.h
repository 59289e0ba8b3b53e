/* The speech model and its quantiser, which the encoder and the decoder share. */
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

extern const struct imbe_model imbe_initial_model;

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

/* tables.c */

extern const float imbe_gain_levels[GAIN_LEVELS];
extern const float imbe_pitch_window[151];    /* wI(0..150), symmetric */
extern const float imbe_spectrum_window[111]; /* wR(0..110), symmetric */

/* The width in bits of b[field], for fields 3 to L + 1. */
int imbe_field_width(int harmonics, int field);

/* frame.c */

/* False if the pitch code is invalid. */
bool imbe_unpack(const uint8_t frame[IMBE_BYTES], struct imbe_fields *fields);
void imbe_pack(const struct imbe_fields *fields, bool sync, uint8_t frame[IMBE_BYTES]);

/* quantiser.c. Amplitudes are predicted from the last frame as it was decoded. */

/* Turns *model from the last frame into this one. */
void imbe_dequantise(const struct imbe_fields *fields, struct imbe_model *model);

/* Fills b[1] onwards; b[0] must be set, and agree with wanted->harmonics. */
void imbe_quantise(const struct imbe_model *wanted, const struct imbe_model *last,
		   struct imbe_fields *fields);

/* fft.c */

/* The DFT, in place and unscaled. With the two arrays swapped it is the inverse. */
void imbe_fft(float re[DFT_SIZE], float im[DFT_SIZE]);

/* cos(2 pi step / DFT_SIZE), for any step */
const float *imbe_cosines(void);

#endif
