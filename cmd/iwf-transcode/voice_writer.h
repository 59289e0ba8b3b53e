/* Writes a file of speech, which is in place only once it is committed. */
#ifndef IWF_TRANSCODE_VOICE_WRITER_H
#define IWF_TRANSCODE_VOICE_WRITER_H

#include <sndfile.h>

#include "cli/new_file.h"
#include "voice_format.h"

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
