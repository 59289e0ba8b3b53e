/* The IMBE encoder. Use one for each talker. */
#ifndef IWF_IMBE_ENCODER_H
#define IWF_IMBE_ENCODER_H

#include "imbe.h"

struct imbe_encoder;

struct imbe_encoder *imbe_encoder_new(void);
void imbe_encoder_free(struct imbe_encoder *encoder);
void imbe_encode(struct imbe_encoder *encoder, const int16_t pcm[IMBE_SAMPLES],
		 uint8_t frame[IMBE_BYTES]);

#endif
