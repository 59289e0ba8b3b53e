/* The quantiser. Amplitudes are predicted from the last frame as it was decoded. */
#ifndef IWF_IMBE_QUANTISER_H
#define IWF_IMBE_QUANTISER_H

#include "model.h"

extern const struct imbe_model imbe_initial_model;

/* Turns *model from the last frame into this one. */
void imbe_dequantise(const struct imbe_fields *fields, struct imbe_model *model);

/* Fills b[1] onwards; b[0] must be set, and agree with wanted->harmonics. */
void imbe_quantise(const struct imbe_model *wanted, const struct imbe_model *last,
		   struct imbe_fields *fields);

#endif
