/* The codecs that a site supplies itself: as a library loaded at run time, or as commands. */
#ifndef IWF_TRANSCODE_BACKEND_H
#define IWF_TRANSCODE_BACKEND_H

#include "coder.h"

#define MAX_LIBRARY_SYMBOLS 8

struct backend {
	enum codec codec;
	struct backend_config config; /* with its own copies of the strings */
	void *library;
	void (*symbols[MAX_LIBRARY_SYMBOLS])(void);
};

struct backend *backend_new(enum codec codec, const struct backend_config *config);
void backend_free(struct backend *backend);

/* Loads the library if need be. */
int backend_check(struct backend *backend, enum direction direction, struct diag *diag);
int backend_open(struct coder **result, struct backend *backend, enum direction direction,
		 struct diag *diag);

/* The rate and frame length of the back end's coders. */
struct coder backend_coder(const struct backend *backend, const struct coder_ops *ops);

/* Applies the site's gain to what a decoder gave. */
void backend_finish_pcm(const struct backend *backend, const struct coder *coder, struct pcm *pcm);

#endif
