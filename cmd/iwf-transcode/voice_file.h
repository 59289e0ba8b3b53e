/* Files of speech: whatever libsndfile reads, and the frame files of the vocoders. */
#ifndef IWF_TRANSCODE_VOICE_FILE_H
#define IWF_TRANSCODE_VOICE_FILE_H

#include <sndfile.h>
#include <stdio.h>

#include "cli/new_file.h"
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

struct voice_reader;

/*
 * "-" is standard input. With no `format`, the content must show it. Returns -EIO if the file
 * cannot be read, and -EINVAL if it is not what it claims to be.
 */
int voice_reader_open(struct voice_reader **result, const char *path,
		      const struct file_format *format, unsigned bare_pcm_rate, struct diag *diag);
void voice_reader_close(struct voice_reader *reader);

enum codec voice_reader_codec(const struct voice_reader *reader);
unsigned voice_reader_rate(const struct voice_reader *reader);

/* Returns 1, 0 at the end, -ENODATA if the file is cut off within a frame, or another error. */
int voice_reader_next(struct voice_reader *reader, struct frame *frame, struct diag *diag);

struct voice_writer {
	const struct file_format *format;
	struct new_file file;
	SNDFILE *sound;
	int rc; /* the first failure */
	struct diag diag;
};

/* A sound file is of libsndfile's `sound_format`, and takes PCM at `rate`. */
int voice_writer_open(struct voice_writer *writer, const char *path,
		      const struct file_format *format, int sound_format, unsigned rate,
		      struct diag *diag);

/* Has the form of a frame_sink. A failure shows in writer->rc, and when the file is committed. */
void voice_writer_put(void *writer, const struct frame *frame);

/* Puts the file in place, under `path` if that is not NULL. Either of these closes the writer. */
int voice_writer_commit(struct voice_writer *writer, const char *path, struct diag *diag);
void voice_writer_discard(struct voice_writer *writer);

#endif
