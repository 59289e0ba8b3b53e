/* The IMBE decoder. Use one for each talker. */
#ifndef IWF_IMBE_DECODER_H
#define IWF_IMBE_DECODER_H

#include "imbe.h"

struct imbe_decoder;

struct imbe_decoder *imbe_decoder_new(void);
void imbe_decoder_free(struct imbe_decoder *decoder);

/*
 * `frame` is NULL for one that was lost, and `errors` NULL if there was no channel code. Lost and
 * damaged frames repeat the last, and a run of them fades out.
 */
void imbe_decode(struct imbe_decoder *decoder, const uint8_t *frame,
		 const struct imbe_errors *errors, int16_t pcm[IMBE_SAMPLES]);

#endif
