/* One talker's voice on its way to one side, in each codec that is in use there. */
#ifndef IWF_TRANSCODE_STREAM_H
#define IWF_TRANSCODE_STREAM_H

#include "chain.h"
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
	uint64_t changes;    /* counts those of the legs */
	struct dict streams;
};

void call_free_if_empty(struct call *call);

/* Writes the frame again, once for each codec that its side needs, or as dropped. */
void stream_put(struct call *call, struct event *frame, enum side to);

/* Flushes and frees the streams of this talker, or all if it is unknown. May free the call. */
void streams_end(struct call *call, struct party talker);

#endif
