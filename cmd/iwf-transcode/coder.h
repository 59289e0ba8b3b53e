/* Encoders and decoders behind one interface, whether built in or supplied by the site. */
#ifndef IWF_TRANSCODE_CODER_H
#define IWF_TRANSCODE_CODER_H

#include "site/site.h"

#define MAX_FRAME_SAMPLES CODEC_MAX_FRAME

enum direction {
	DECODE,
	ENCODE,
};

struct pcm {
	unsigned rate;
	size_t count;
	int16_t samples[MAX_FRAME_SAMPLES];
};

/* One stream's state in one direction. Each kind of coder has this as its first member. */
struct coder {
	const struct coder_ops *ops;
	unsigned rate;
	size_t frame_samples; /* what an encoder takes at a time */
	size_t look_ahead;    /* the samples that it holds back */
};

struct coder_ops {
	/* A NULL frame was lost, and is concealed. */
	int (*decode)(struct coder *coder, const struct frame *frame, struct pcm *pcm,
		      struct diag *diag);
	int (*encode)(struct coder *coder, const int16_t *samples, struct frame *frame,
		      struct diag *diag);
	void (*close)(struct coder *coder);
};

/* What this installation can do. */
struct coders {
	int amr_wb_mode; /* 0 to 8 */
	bool amr_wb_dtx;
	unsigned pcm_rate; /* of the PCM that is encoded */
	struct backend *backends[CODEC_COUNT];
};

/* Keeps nothing of the site: back ends run code, so a site.reload event must not change them. */
void coders_init(struct coders *coders, const struct site *site);
void coders_free(struct coders *coders);

/* If it cannot, says what is missing and how to supply it. */
int coders_check(struct coders *coders, enum codec codec, enum direction direction,
		 struct diag *diag);

int coder_open(struct coder **result, struct coders *coders, enum codec codec,
	       enum direction direction, struct diag *diag);
void coder_close(struct coder *coder);

#endif
