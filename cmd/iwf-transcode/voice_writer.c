#include "voice_writer.h"

#include "imbe/channel.h"

int voice_writer_open(struct voice_writer *writer, const char *path,
		      const struct file_format *format, int sound_format, unsigned rate,
		      struct diag *diag)
{
	bool is_sound = format->container == CONTAINER_SOUND;
	SF_INFO info = { .samplerate = (int)rate, .channels = 1, .format = sound_format };

	*writer = (struct voice_writer){ .format = format };
	if (new_file_open(&writer->file, path, is_sound, diag) < 0)
		return -EIO;
	if (format->magic)
		fputs(format->magic, writer->file.stream);
	if (is_sound && !(writer->sound = sf_open_fd(fileno(writer->file.stream), SFM_WRITE, &info,
						     SF_FALSE))) {
		diag_printf(diag, "%s: cannot write: %s", path, sf_strerror(NULL));
		new_file_discard(&writer->file);
		return -EIO;
	}
	return 0;
}

static void put_sound(struct voice_writer *writer, const struct frame *frame)
{
	int16_t samples[CODEC_MAX_FRAME / 2];
	sf_count_t count = (sf_count_t)frame->length / 2;

	pcm_from_bytes(samples, frame->data, (size_t)count);
	if (sf_write_short(writer->sound, samples, count) != count)
		writer->rc = diag_set(&writer->diag, -EIO, "%s: cannot write: %s",
				      writer->file.path, sf_strerror(writer->sound));
}

/* Adds or takes off IMBE's channel code, as the format needs. */
static size_t reframe(const struct frame *frame, size_t wanted, uint8_t *bytes)
{
	struct imbe_errors errors;

	if (frame->codec != CODEC_IMBE || frame->length == wanted) {
		memcpy(bytes, frame->data, frame->length);
		return frame->length;
	}
	if (wanted == IMBE_CODED_BYTES)
		imbe_channel_encode(frame->data, bytes);
	else
		imbe_channel_decode(frame->data, bytes, &errors);
	return wanted;
}

static void put_frame(struct voice_writer *writer, const struct frame *frame)
{
	const struct file_format *format = writer->format;
	uint8_t bytes[CODEC_MAX_FRAME];
	size_t length = reframe(frame, format->frame_size, bytes);

	if (format->frame_size && length != format->frame_size) {
		writer->rc =
			diag_set(&writer->diag, -EIO,
				 "%s: the format %s holds frames of %zu bytes, and these have %zu",
				 writer->file.path, format->name, format->frame_size, length);
		return;
	}
	if (format->container == CONTAINER_DSD) {
		fputc(0, writer->file.stream);
		if (format->codec == CODEC_AMBE2)
			bytes[length - 1] >>= 7;
	}
	fwrite(bytes, 1, length, writer->file.stream);
	writer->rc = new_file_check(&writer->file, &writer->diag);
}

void voice_writer_put(void *context, const struct frame *frame)
{
	struct voice_writer *writer = context;

	if (writer->rc == 0)
		(writer->sound ? put_sound : put_frame)(writer, frame);
}

int voice_writer_commit(struct voice_writer *writer, const char *path, struct diag *diag)
{
	int error = writer->sound ? sf_close(writer->sound) : 0;

	writer->sound = NULL;
	if (error && writer->rc == 0)
		writer->rc = diag_set(&writer->diag, -EIO, "%s: cannot write: %s",
				      writer->file.path, sf_error_number(error));
	if (writer->rc == 0)
		return new_file_commit(&writer->file, path, diag);
	*diag = writer->diag;
	voice_writer_discard(writer);
	return writer->rc;
}

void voice_writer_discard(struct voice_writer *writer)
{
	if (writer->sound)
		sf_close(writer->sound);
	new_file_discard(&writer->file);
}
