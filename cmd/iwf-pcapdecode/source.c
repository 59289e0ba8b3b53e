#include "source.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/output.h"

#define READ_SIZE 65536
#define GZIP_MAGIC "\x1f\x8b"
#define GZIP_WINDOW (MAX_WBITS + 16)

static bool read_more(struct source *source, struct buf *into)
{
	ssize_t length;

	if (source->size == 0)
		output_flush();
	do
		length = read(source->fd, buf_reserve(into, READ_SIZE), READ_SIZE);
	while (length < 0 && errno == EINTR);
	if (length < 0)
		source->fault = strerror(errno);
	source->ended = length <= 0;
	buf_commit(into, (size_t)MAX(length, 0));
	source->position += (uint64_t)MAX(length, 0);
	return !source->ended;
}

static void unpack_more(struct source *source)
{
	z_stream *gzip = source->gzip;

	gzip->next_in = (Bytef *)source->packed.data;
	gzip->avail_in = (uInt)source->packed.length;
	gzip->next_out = (Bytef *)buf_reserve(&source->plain, READ_SIZE);
	gzip->avail_out = READ_SIZE;

	int rc = inflate(gzip, Z_NO_FLUSH);

	buf_commit(&source->plain, READ_SIZE - gzip->avail_out);
	buf_drop_front(&source->packed, source->packed.length - gzip->avail_in);
	if (rc == Z_OK || rc == Z_STREAM_END) {
		source->inside_member = rc == Z_OK;
		if (rc == Z_STREAM_END) /* another may follow, as after cat a.gz b.gz */
			inflateReset(gzip);
	} else if (rc != Z_BUF_ERROR) {
		source->fault = "the compressed data is damaged";
		source->ended = true;
	} else if (!read_more(source, &source->packed) && source->inside_member && !source->fault) {
		source->fault = "the compressed data is cut off";
	}
}

struct slice source_peek(struct source *source, size_t length)
{
	while (source->plain.length - source->taken < length && !source->ended) {
		buf_drop_front(&source->plain, source->taken);
		source->taken = 0;
		if (source->gzip)
			unpack_more(source);
		else
			read_more(source, &source->plain);
	}
	return slice_of(buf_text(&source->plain) + source->taken,
			source->plain.length - source->taken);
}

struct slice source_take(struct source *source, size_t length)
{
	struct slice bytes = source_peek(source, length);

	bytes.length = MIN(bytes.length, length);
	source->taken += bytes.length;
	return bytes;
}

int source_open(struct source *source, const char *path, struct diag *diag)
{
	struct stat status;

	*source = (struct source){
		.fd = streq(path, "-") ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC),
	};
	if (source->fd < 0)
		return diag_set(diag, -EIO, "cannot open: %s", strerror(errno));
	if (fstat(source->fd, &status) == 0 && S_ISREG(status.st_mode))
		source->size = (uint64_t)status.st_size;
	if (!slice_starts_with(source_peek(source, 2), GZIP_MAGIC))
		return source->fault ? diag_set(diag, -EIO, "cannot read: %s", source->fault) : 0;

	source->packed = source->plain;
	source->plain = (struct buf){ 0 };
	source->gzip = xalloc(sizeof(*source->gzip));
	if (inflateInit2(source->gzip, GZIP_WINDOW) != Z_OK)
		return diag_set(diag, -ENOMEM, "cannot start to unpack it");
	return 0;
}

void source_close(struct source *source)
{
	if (source->fd > STDIN_FILENO)
		close(source->fd);
	if (source->gzip)
		inflateEnd(source->gzip);
	free(source->gzip);
	buf_free(&source->plain);
	buf_free(&source->packed);
}
