#include "voice_reader.h"

#include <ctype.h>
#include <fcntl.h>
#include <math.h>
#include <sndfile.h>
#include <stdio.h>
#include <unistd.h>

#include "base/text.h"
#include "imbe/channel.h"
#include "imbe/frame.h"

#define READ_SIZE 65536
#define SAMPLES_AT_A_TIME 160
#define MAX_SOUND_RATE 768000
#define MAX_MBE_SIZE (256U << 20)

struct voice_reader {
	const char *name;
	const struct file_format *format;
	enum codec codec;
	unsigned rate;
	int fd;
	struct buf ahead; /* read, but not yet taken */
	size_t taken;
	size_t frames;

	SNDFILE *sound;
	int channels;
	json_t *mbe;
};

/* Reads until so many bytes are waiting, or the file ends. Returns how many are. */
static long fill(struct voice_reader *reader, size_t wanted, struct diag *diag)
{
	while (reader->ahead.length - reader->taken < wanted) {
		buf_drop_front(&reader->ahead, reader->taken);
		reader->taken = 0;

		ssize_t length =
			read(reader->fd, buf_reserve(&reader->ahead, READ_SIZE), READ_SIZE);

		if (length < 0 && errno != EINTR)
			return diag_set(diag, -EIO, "%s: cannot read: %s", reader->name,
					strerror(errno));
		if (length == 0)
			break;
		buf_commit(&reader->ahead, (size_t)MAX(length, 0));
	}
	return (long)(reader->ahead.length - reader->taken);
}

static const uint8_t *waiting(const struct voice_reader *reader)
{
	return (const uint8_t *)buf_text(&reader->ahead) + reader->taken;
}

/* Sound files */

/* A recorder that wrote to a pipe could not go back for the sizes, and may have left them 0. */
static bool mend_wav_sizes(struct buf *head)
{
	const char *data = memmem(head->data, MIN(head->length, 256), "data\0\0\0\0", 8);

	if (!data || !starts_with(head->data, "RIFF"))
		return false;
	memset(head->data + 4, 0xff, 4);
	memset(head->data + (data - head->data) + 4, 0xff, 4);
	return true;
}

/* libsndfile needs to seek in most formats, so a pipe is first copied to a temporary file. */
static int spool(struct voice_reader *reader, struct diag *diag)
{
	FILE *copy = tmpfile();
	long length = 0;

	while (copy && !ferror(copy) && (length = fill(reader, 1, diag)) > 0)
		reader->taken += fwrite(waiting(reader), 1, (size_t)length, copy);

	int fd = copy && length == 0 && fflush(copy) == 0 && !ferror(copy) ? dup(fileno(copy)) : -1;

	if (fd < 0 && length >= 0)
		diag_printf(diag, "%s: cannot make a temporary copy: %s", reader->name,
			    strerror(errno));
	if (copy)
		fclose(copy);
	if (fd < 0)
		return -EIO;
	close(reader->fd);
	reader->fd = fd;
	return 0;
}

static int open_sound(struct voice_reader *reader, struct diag *diag)
{
	SF_INFO info = { 0 };

	if ((mend_wav_sizes(&reader->ahead) ||
	     lseek(reader->fd, 0, SEEK_CUR) != (off_t)reader->ahead.length) &&
	    spool(reader, diag) < 0)
		return -EIO;
	lseek(reader->fd, 0, SEEK_SET);
	reader->sound = sf_open_fd(dup(reader->fd), SFM_READ, &info, SF_TRUE);
	if (!reader->sound)
		return diag_set(
			diag, -EINVAL,
			"%s: not a sound file (%s); if it holds bare frames, say which with --from",
			reader->name, sf_strerror(NULL));
	if (info.samplerate < 1000 || info.samplerate > MAX_SOUND_RATE)
		return diag_set(diag, -EINVAL, "%s: has %d samples a second; expected 1000 to %d",
				reader->name, info.samplerate, MAX_SOUND_RATE);
	reader->rate = (unsigned)info.samplerate;
	reader->channels = info.channels;
	return 0;
}

/* Read as floats, since libsndfile does not scale a float file to integers. */
static int next_sound(struct voice_reader *reader, struct frame *frame, struct diag *diag)
{
	size_t channels = (size_t)reader->channels;
	float *samples = xalloc(SAMPLES_AT_A_TIME * channels * sizeof(float));
	size_t count = (size_t)sf_readf_float(reader->sound, samples, SAMPLES_AT_A_TIME);

	for (size_t i = 0; i < count; i++) {
		float sum = 0;

		for (size_t channel = 0; channel < channels; channel++)
			sum += samples[i * channels + channel];

		float mixed = isnan(sum) ? 0 : sum * 32768 / (float)channels;
		int16_t sample = (int16_t)lrintf(CLAMP(mixed, INT16_MIN, INT16_MAX));

		pcm_to_bytes(frame->data + 2 * i, &sample, 1);
	}
	free(samples);
	frame->length = 2 * count;
	if (count == 0 && sf_error(reader->sound))
		return diag_set(diag, -ENODATA, "%s: %s", reader->name, sf_strerror(reader->sound));
	return count > 0;
}

/* SDRTrunk recordings */

static int open_mbe(struct voice_reader *reader, struct diag *diag)
{
	long length = fill(reader, MAX_MBE_SIZE, diag);
	json_error_t error;

	if (length < 0)
		return -EIO;
	if (starts_with(buf_text(&reader->ahead), BYTE_ORDER_MARK))
		reader->taken = 3;
	reader->mbe = json_loadb((const char *)waiting(reader), (size_t)length - reader->taken, 0,
				 &error);

	const char *protocol = json_string_value(json_object_get(reader->mbe, "protocol"));

	if (!reader->mbe)
		return diag_set(diag, -EINVAL, "%s:%d: not an SDRTrunk recording: %s", reader->name,
				MAX(error.line, 1), error.text);
	if (!json_is_array(json_object_get(reader->mbe, "frames")) ||
	    !(streq(protocol, "APCO25-PHASE1") || streq(protocol, "APCO25-PHASE2")))
		return diag_set(
			diag, -EINVAL,
			"%s: expected \"frames\", and a \"protocol\" of APCO25-PHASE1 or APCO25-PHASE2",
			reader->name);
	if (json_is_true(json_object_get(reader->mbe, "encrypted")))
		return diag_set(diag, -EINVAL,
				"%s: the recording is encrypted, and would decode as noise",
				reader->name);
	reader->codec = streq(protocol, "APCO25-PHASE1") ? CODEC_IMBE : CODEC_AMBE2;
	return 0;
}

static int next_mbe(struct voice_reader *reader, struct frame *frame, struct diag *diag)
{
	const json_t *item = json_array_get(json_object_get(reader->mbe, "frames"), reader->frames);
	const char *hex = or_else(json_string_value(json_object_get(item, "hex")), "");
	const json_t *algorithm = json_object_get(item, "encryption_algorithm");

	if (!item)
		return 0;
	frame->length = reader->codec == CODEC_IMBE ? IMBE_CODED_BYTES : 9;
	if (json_is_number(algorithm) && json_number_value(algorithm) != P25_ALGORITHM_CLEAR)
		return diag_set(diag, -EINVAL,
				"%s: frame %zu is encrypted, and would decode as noise",
				reader->name, reader->frames + 1);
	if (hex_decode(hex, frame->data, frame->length) != (long)frame->length)
		return diag_set(diag, -EINVAL,
				"%s: frame %zu has \"%.40s\"; expected %zu bytes in hex",
				reader->name, reader->frames + 1, hex, frame->length);
	return 1;
}

/* Frame files */

static bool looks_like_text(const uint8_t *bytes, size_t length)
{
	for (size_t i = 0; i < length; i++)
		if (!isprint(bytes[i]) && !isspace(bytes[i]))
			return false;
	return length >= 8;
}

/* One random frame in five has a pitch that no encoder sends; in real speech hardly any has. */
static bool looks_like_imbe(const struct voice_reader *reader, const uint8_t *bytes, size_t length)
{
	size_t lead = reader->format->container == CONTAINER_DSD;
	size_t stride = lead + MAX(reader->format->frame_size, IMBE_FRAME_SIZE),
	       frames = length / stride, odd = 0;

	for (size_t i = 0; i < frames; i++) {
		const uint8_t *frame = bytes + i * stride + lead;
		uint8_t corrected[IMBE_BYTES];
		struct imbe_errors errors = { 0 };

		if (reader->format->frame_size == IMBE_CODED_BYTES) {
			imbe_channel_decode(frame, corrected, &errors);
			frame = corrected;
		}
		odd += !imbe_frame_is_valid(frame);
	}
	return odd <= 1 + frames / 12;
}

static int open_frames(struct voice_reader *reader, const struct file_format *found,
		       struct diag *diag)
{
	const struct file_format *format = reader->format;
	const char *instead = NULL;

	if (found && !streq(found->magic, format->magic))
		instead = found->container == CONTAINER_SOUND
				  ? "it is a sound file"
				  : "it has the header of another format";
	else if (format->magic && !found)
		instead = "it lacks the header";
	reader->taken = format->magic && !instead ? strlen(format->magic) : 0;

	size_t length = reader->ahead.length - reader->taken;

	if (!instead && format->frame_size && looks_like_text(waiting(reader), length))
		instead = "it is text";
	if (!instead && format->codec == CODEC_IMBE &&
	    !looks_like_imbe(reader, waiting(reader), length))
		instead = "too many frames have an impossible pitch";
	if (!instead && format->codec == CODEC_ACELP && length >= 2 &&
	    memcmp(waiting(reader), "\x21\x6b", 2) == 0)
		instead = "it is a telive recording, which is still channel-coded";
	return instead ? diag_set(diag, -EINVAL, "%s: not a file of the format %s: %s",
				  reader->name, format->name, instead)
		       : 0;
}

static int next_frame(struct voice_reader *reader, struct frame *frame, struct diag *diag)
{
	const struct file_format *format = reader->format;
	size_t lead = format->container == CONTAINER_DSD, unit = format->codec == CODEC_PCM ? 2 : 1;
	long available = fill(reader, 1, diag);
	size_t size = format->frame_size;

	if (available <= 0)
		return (int)available;
	if (format->container == CONTAINER_AWB &&
	    (waiting(reader)[0] & 0x83 || !(size = amr_wb_frame_size(waiting(reader)[0]))))
		return diag_set(diag, -EINVAL,
				"%s: frame %zu opens with 0x%02x, which is no AMR-WB frame header",
				reader->name, reader->frames + 1, waiting(reader)[0]);

	available = fill(reader, size ? lead + size : SAMPLES_AT_A_TIME * unit, diag);
	if (available < 0)
		return -EIO;
	if (size == 0)
		size = MAX(MIN((size_t)available / unit, SAMPLES_AT_A_TIME), 1) * unit;
	if ((size_t)available < lead + size)
		return diag_set(diag, -ENODATA,
				"%s: cut off in frame %zu, which has %ld of its %zu bytes",
				reader->name, reader->frames + 1, available, lead + size);

	memcpy(frame->data, waiting(reader) + lead, size);
	frame->length = size;
	reader->taken += lead + size;
	if (lead && format->codec == CODEC_AMBE2)
		frame->data[size - 1] = frame->data[size - 1] ? 0x80 : 0; /* the 49th bit */
	return 1;
}

static int open_by_format(struct voice_reader *reader, struct diag *diag)
{
	if (reader->fd < 0)
		return diag_set(diag, -EIO, "%s: cannot open: %s", reader->name, strerror(errno));

	long length = fill(reader, 16, diag);

	if (length <= 0)
		return length < 0 ? -EIO
				  : diag_set(diag, -EINVAL, "%s: the file is empty", reader->name);

	const struct file_format *found = format_by_content(waiting(reader), (size_t)length);

	if (!reader->format)
		reader->format =
			found ? found : format_by_name(waiting(reader)[0] == '{' ? "mbe" : "wav");
	reader->codec = reader->format->codec;
	if (reader->format->container == CONTAINER_SOUND)
		return open_sound(reader, diag);
	if (reader->format->container == CONTAINER_MBE)
		return open_mbe(reader, diag);
	return open_frames(reader, found, diag);
}

int voice_reader_open(struct voice_reader **result, const char *path,
		      const struct file_format *format, unsigned bare_pcm_rate, struct diag *diag)
{
	struct voice_reader *reader = xalloc(sizeof(*reader));

	reader->name = streq(path, "-") ? "(stdin)" : path;
	reader->format = format;
	reader->rate = bare_pcm_rate;
	reader->fd = streq(path, "-") ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);

	int rc = open_by_format(reader, diag);

	if (rc < 0) {
		voice_reader_close(reader);
		return rc;
	}
	if (reader->codec != CODEC_PCM)
		reader->rate = codec_rate(reader->codec);
	*result = reader;
	return 0;
}

void voice_reader_close(struct voice_reader *reader)
{
	if (!reader)
		return;
	if (reader->sound)
		sf_close(reader->sound);
	if (reader->fd >= 0)
		close(reader->fd);
	json_decref(reader->mbe);
	buf_free(&reader->ahead);
	free(reader);
}

enum codec voice_reader_codec(const struct voice_reader *reader)
{
	return reader->codec;
}

unsigned voice_reader_rate(const struct voice_reader *reader)
{
	return reader->rate;
}

int voice_reader_next(struct voice_reader *reader, struct frame *frame, struct diag *diag)
{
	int rc = (reader->sound ? next_sound
		  : reader->mbe ? next_mbe
				: next_frame)(reader, frame, diag);

	frame->codec = reader->codec;
	frame->rate = reader->rate;
	reader->frames++;
	return rc;
}
