/* Reads a file of speech, frame by frame. */
#ifndef IWF_TRANSCODE_VOICE_READER_H
#define IWF_TRANSCODE_VOICE_READER_H

#include "base/diag.h"
#include "voice_format.h"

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

#endif
