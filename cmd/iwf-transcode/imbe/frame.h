/* Between the 88 bits of a frame and its fields. */
#ifndef IWF_IMBE_FRAME_H
#define IWF_IMBE_FRAME_H

#include "model.h"

/* Whether the frame's pitch is one that an encoder can send. */
bool imbe_frame_is_valid(const uint8_t frame[IMBE_BYTES]);

/* False if the pitch code is invalid. */
bool imbe_unpack(const uint8_t frame[IMBE_BYTES], struct imbe_fields *fields);
void imbe_pack(const struct imbe_fields *fields, bool sync, uint8_t frame[IMBE_BYTES]);

#endif
