/*
 * Vocoder reconciliation (TR 23.782 5.6.1): who gets which codec. In order of weight: encrypted
 * speech is never touched; everyone hears; as few conversions as can be; the best quality.
 */
#ifndef IWF_TRANSCODE_PLAN_H
#define IWF_TRANSCODE_PLAN_H

#include "coder.h"

struct listener {
	const char *name; /* an MCPTT URI, or NULL for a whole side */
	struct codec_list codecs;
	enum codec gets; /* CODEC_NONE: nothing */
};

/* Sets what each listener gets of speech in this codec, and returns the reason for the choice. */
const char *plan_codecs(struct coders *coders, enum codec spoken, bool encrypted,
			struct listener *listeners, size_t count);

/* A bit for each mode that all who get AMR-WB allow. */
unsigned plan_amr_wb_modes(const struct listener *listeners, size_t count);

/* The nearest of those to the wanted mode, lower if possible. */
int plan_amr_wb_mode(int wanted, unsigned allowed);

#endif
