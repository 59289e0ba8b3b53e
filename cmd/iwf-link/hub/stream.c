/*
 * Each reader has a buffer of whole lines. Once that is full it misses every event until half has
 * been read, so that it sees one gap, with a note in its place, rather than many.
 */
#include "hub/stream.h"

#include <limits.h>
#include <poll.h>
#include <unistd.h>

static size_t backlog(const struct stream *stream)
{
	return stream->unsent.length - stream->sent;
}

static bool is_writable(const struct stream *stream, int timeout_ms)
{
	return poll(&(struct pollfd){ .fd = stream->watch.fd, .events = POLLOUT }, 1, timeout_ms) >
	       0;
}

/*
 * Standard output is shared with other programs, so it cannot be made non-blocking. A pipe that is
 * writable takes PIPE_BUF bytes without waiting, though. Returns an errno.
 */
static int write_some(struct stream *stream, int timeout_ms)
{
	while (backlog(stream) > 0 && is_writable(stream, timeout_ms)) {
		ssize_t written = write(stream->watch.fd, stream->unsent.data + stream->sent,
					MIN(backlog(stream), PIPE_BUF));

		if (written < 0 && errno != EINTR && errno != EAGAIN)
			return errno;
		stream->sent += (size_t)MAX(written, 0);
	}
	if (stream->sent > backlog(stream)) {
		buf_drop_front(&stream->unsent, stream->sent);
		stream->sent = 0;
	}
	return 0;
}

static void note_missed(struct stream *stream)
{
	struct event *note = event_new("note", io_clock(stream->streams->io)->now);

	event_set_str(note, "text", "this reader was too slow, and missed some events");
	event_set_int(note, "missed", (int64_t)stream->missed);
	event_format(note, &stream->unsent);
	event_free(note);
	stream->missed = 0;
}

static void flush(struct stream *stream, int timeout_ms)
{
	int error = write_some(stream, timeout_ms);

	if (!error && stream->missed && backlog(stream) < STREAM_BUFFER_LIMIT / 2) {
		note_missed(stream);
		error = write_some(stream, timeout_ms);
	}
	watch_change(&stream->watch, backlog(stream) && !error ? EPOLLOUT : 0);
	if (error) {
		buf_truncate(&stream->unsent, stream->sent);
		queue_remove(&stream->streams->all, stream);
		stream->broken(stream->owner, error);
	}
}

static void writable(void *stream, uint32_t events)
{
	flush(stream, 0);
}

void stream_open(struct stream *stream, struct streams *streams, int fd, const char *name,
		 void (*broken)(void *, int), void *owner)
{
	*stream = (struct stream){
		.streams = streams, .name = name, .broken = broken, .owner = owner
	};
	watch_start(&stream->watch, &streams->io->loop, fd, 0, writable, stream);
	queue_push(&streams->all, stream);
}

void stream_drain(struct stream *stream, int timeout_ms)
{
	flush(stream, timeout_ms);
}

void stream_close(struct stream *stream)
{
	for (size_t i = stream->sent; i < stream->unsent.length; i++)
		stream->missed_in_all += stream->unsent.data[i] == '\n';
	if (stream->missed_in_all)
		report("%s was read too slowly, and missed %" PRIu64 " events", stream->name,
		       stream->missed_in_all);
	watch_stop(&stream->watch);
	queue_remove(&stream->streams->all, stream);
	buf_free(&stream->unsent);
}

static void put_line(struct stream *stream, const struct buf *line)
{
	if (stream->missed || backlog(stream) > STREAM_BUFFER_LIMIT) {
		stream->missed++;
		stream->missed_in_all++;
	} else {
		buf_add(&stream->unsent, line->data, line->length);
	}
}

void stream_tell(struct stream *stream, const char *key, const char *text)
{
	struct event *note = event_new("note", io_clock(stream->streams->io)->now);
	struct buf line = { 0 };

	event_set_str(note, key, text);
	event_format(note, &line);
	put_line(stream, &line);
	buf_free(&line);
	event_free(note);
}

void streams_put(struct streams *streams, const struct event *event)
{
	struct buf line = { 0 };

	event_format(event, &line);
	for (size_t i = 0; i < streams->all.count; i++)
		put_line(queue_at(&streams->all, i), &line);
	buf_free(&line);
}

void streams_flush(struct streams *streams)
{
	for (size_t i = streams->all.count; i-- > 0;) {
		struct stream *stream = queue_at(&streams->all, i);

		if (stream && !stream->watch.events)
			flush(stream, 0);
	}
}
