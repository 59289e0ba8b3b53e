/* The state of the iwf-transcode stage, and of each call in it. */
#ifndef IWF_TRANSCODE_CALL_H
#define IWF_TRANSCODE_CALL_H

#include "coder.h"
#include "stage/stage.h"

struct transcoder {
	struct stage stage;
	struct coders coders;
	struct dict calls;
	struct dict reported; /* what is missing is said once */
};

/* Exists while it has legs or streams. */
struct call {
	struct transcoder *transcoder;
	char *key;
	bool announced; /* by a call.state; otherwise each side takes its usual codec */
	bool participating;
	enum encryption_policy encryption;
	struct dict legs[2]; /* struct codec_list, by leg_key() */
	uint64_t changes;    /* counts those of the legs and the policy */
	struct dict streams;
};

/* The event's call, or NULL. */
struct call *call_find(const struct transcoder *transcoder, const struct event *event);

/* The same, made if need be. */
struct call *call_get(struct transcoder *transcoder, const struct event *event);

void call_free_if_empty(struct call *call);

#endif
