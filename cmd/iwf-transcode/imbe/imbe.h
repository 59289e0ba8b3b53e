/*
 * The P25 full-rate IMBE vocoder (TIA-102.BABA): 160 samples at 8 kHz to 88 bits and back.
 * Use one encoder or decoder for each talker.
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

struct imbe_decoder;
struct imbe_encoder;

struct imbe_decoder *imbe_decoder_new(void);
void imbe_decoder_free(struct imbe_decoder *decoder);

/*
 * `frame` is NULL for one that was lost, and `errors` NULL if there was no channel code. Lost and
 * damaged frames repeat the last, and a run of them fades out.
 */
void imbe_decode(struct imbe_decoder *decoder, const uint8_t *frame,
		 const struct imbe_errors *errors, int16_t pcm[IMBE_SAMPLES]);

struct imbe_encoder *imbe_encoder_new(void);
void imbe_encoder_free(struct imbe_encoder *encoder);
void imbe_encode(struct imbe_encoder *encoder, const int16_t pcm[IMBE_SAMPLES],
		 uint8_t frame[IMBE_BYTES]);

/* Whether the frame's pitch is one that an encoder can send. */
bool imbe_frame_is_valid(const uint8_t frame[IMBE_BYTES]);

void imbe_channel_encode(const uint8_t frame[IMBE_BYTES], uint8_t coded[IMBE_CODED_BYTES]);
void imbe_channel_decode(const uint8_t coded[IMBE_CODED_BYTES], uint8_t frame[IMBE_BYTES],
			 struct imbe_errors *errors);

#endif
