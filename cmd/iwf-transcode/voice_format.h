/* The formats of speech files: those of libsndfile, and the frame files of the vocoders. */
#ifndef IWF_TRANSCODE_VOICE_FORMAT_H
#define IWF_TRANSCODE_VOICE_FORMAT_H

#include "event/codec.h"

enum container {
	CONTAINER_SOUND, /* libsndfile's */
	CONTAINER_BARE,	 /* frames or samples, back to back */
	CONTAINER_AWB,	 /* RFC 4867 storage format */
	CONTAINER_DSD,	 /* .imb and .amb: each frame after a count of its errors */
	CONTAINER_MBE,	 /* SDRTrunk's JSON */
	CONTAINER_EVENTS,
};

struct file_format {
	const char *name; /* for --from and --to, and as an extension */
	enum container container;
	enum codec codec;
	const char *magic;
	size_t frame_size; /* 0: it varies */
};

/* By a name for --from or --to, or else by the path's extension. NULL if neither is known. */
const struct file_format *format_by_name(const char *name);
const struct file_format *format_by_path(const char *path);

/* The format whose magic number these bytes open with, or NULL. */
const struct file_format *format_by_content(const uint8_t *bytes, size_t length);

/* libsndfile's number for the type of file with this extension, or 0. */
int sound_type(const char *extension);

#endif
