/* One stream from one codec to another: decodes, resamples, regroups and encodes. */
#ifndef IWF_TRANSCODE_CHAIN_H
#define IWF_TRANSCODE_CHAIN_H

#include "coder.h"

struct chain;

/* Gets each frame that comes out. A PCM frame at the end of a stream may be short. */
struct frame_sink {
	void (*take)(void *context, const struct frame *frame);
	void *context;
};

int chain_new(struct chain **result, struct coders *coders, enum codec from, enum codec to,
	      struct diag *diag);
void chain_free(struct chain *chain);

/* For files: takes out the resampler's delay, at the price of frames that come out later. */
void chain_align(struct chain *chain);

/* A NULL frame was lost. Gives the sink as many frames as are complete, which may be none. */
int chain_put(struct chain *chain, const struct frame *frame, struct frame_sink sink,
	      struct diag *diag);

/* The stream has ended: gives the sink what is left. */
int chain_flush(struct chain *chain, struct frame_sink sink, struct diag *diag);

#endif
