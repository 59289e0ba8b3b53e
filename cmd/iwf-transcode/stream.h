/* One talker's voice on its way to one side, in each codec that is in use there. */
#ifndef IWF_TRANSCODE_STREAM_H
#define IWF_TRANSCODE_STREAM_H

#include "call.h"

/* Writes the frame again, once for each codec that it needs, or as dropped. May free the call. */
void stream_put(struct call *call, struct event *frame, enum side to);

/* The talkgroup has left the call: frees the streams to it, with what their coders still hold. */
void streams_cut_off(struct call *call, const char *talkgroup);

/* Flushes and frees the streams of this talker, or all if it is unknown. May free the call. */
void streams_end(struct call *call, struct party talker);

#endif
