/*
 * The sizes of the P25 full-rate IMBE vocoder (TIA-102.BABA), which turns 160 samples at 8 kHz into
 * 88 bits and back.
 */
#ifndef IWF_IMBE_H
#define IWF_IMBE_H

#include <stdbool.h>
#include <stdint.h>

#define IMBE_SAMPLES 160
#define IMBE_BYTES 11
#define IMBE_CODED_BYTES 18 /* with the channel code, as on the air */

/* By how many samples a round trip delays speech, which is how far the encoder looks ahead. */
#define IMBE_DELAY 320

/* The bits that the channel code corrected. */
struct imbe_errors {
	int in_word[7];
	int total;
};

#endif
