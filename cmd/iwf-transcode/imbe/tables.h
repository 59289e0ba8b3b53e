/* The gain levels, windows and bit allocations of TIA-102.BABA. */
#ifndef IWF_IMBE_TABLES_H
#define IWF_IMBE_TABLES_H

#include "model.h"

extern const float imbe_gain_levels[GAIN_LEVELS];
extern const float imbe_pitch_window[151];    /* wI(0..150), symmetric */
extern const float imbe_spectrum_window[111]; /* wR(0..110), symmetric */

/* The width in bits of b[field], for fields 3 to L + 1. */
int imbe_field_width(int harmonics, int field);

#endif
