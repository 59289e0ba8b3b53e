/* The forward error correction that IMBE frames have on the air. */
#ifndef IWF_IMBE_CHANNEL_H
#define IWF_IMBE_CHANNEL_H

#include "imbe.h"

void imbe_channel_encode(const uint8_t frame[IMBE_BYTES], uint8_t coded[IMBE_CODED_BYTES]);
void imbe_channel_decode(const uint8_t coded[IMBE_CODED_BYTES], uint8_t frame[IMBE_BYTES],
			 struct imbe_errors *errors);

#endif
