#include "hub/stream.h"

#include <limits.h>
#include <poll.h>
#include <unistd.h>

static size_t backlog(const struct tap *tap)
{
	return tap->unsent.length - tap->sent;
}

static bool is_writable(const struct tap *tap, int patience_ms)
{
	return poll(&(struct pollfd){ .fd = tap->watch.fd, .events = POLLOUT }, 1, patience_ms) > 0;
}

/*
 * Standard output is shared with other programs, so it cannot be made non-blocking. A pipe that is
 * writable takes PIPE_BUF bytes without waiting, though. Returns an errno.
 */
static int write_some(struct tap *tap, int patience_ms)
{
	while (backlog(tap) > 0 && is_writable(tap, patience_ms)) {
		ssize_t written = write(tap->watch.fd, tap->unsent.data + tap->sent,
					MIN(backlog(tap), PIPE_BUF));

		if (written < 0 && errno != EINTR && errno != EAGAIN)
			return errno;
		tap->sent += (size_t)MAX(written, 0);
	}
	if (tap->sent > backlog(tap)) {
		buf_drop_front(&tap->unsent, tap->sent);
		tap->sent = 0;
	}
	return 0;
}

static void note_missed(struct tap *tap)
{
	struct event *note = event_new("note", link_clock(tap->link)->now);

	event_set_str(note, "text", "this reader was too slow, and missed some events");
	event_set_int(note, "missed", (int64_t)tap->missed);
	event_format(note, &tap->unsent);
	event_free(note);
	tap->missed = 0;
}

static void flush(struct tap *tap, int patience_ms)
{
	int error = write_some(tap, patience_ms);

	if (!error && tap->missed && backlog(tap) < TAP_BUFFER_LIMIT / 2) {
		note_missed(tap);
		error = write_some(tap, patience_ms);
	}
	watch_change(&tap->watch, backlog(tap) && !error ? EPOLLOUT : 0);
	if (error) {
		buf_truncate(&tap->unsent, tap->sent);
		queue_remove(&tap->link->taps, tap);
		tap->broken(tap->owner, error);
	}
}

static void writable(void *tap, uint32_t events)
{
	flush(tap, 0);
}

void tap_open(struct tap *tap, struct link *link, int fd, const char *name,
	      void (*broken)(void *, int), void *owner)
{
	*tap = (struct tap){ .link = link, .name = name, .broken = broken, .owner = owner };
	watch_start(&tap->watch, &link->io.loop, fd, 0, writable, tap);
	queue_push(&link->taps, tap);
}

void tap_drain(struct tap *tap, int patience_ms)
{
	flush(tap, patience_ms);
}

void tap_close(struct tap *tap)
{
	for (size_t i = tap->sent; i < tap->unsent.length; i++)
		tap->missed_in_all += tap->unsent.data[i] == '\n';
	if (tap->missed_in_all)
		report("%s was read too slowly, and missed %" PRIu64 " events", tap->name,
		       tap->missed_in_all);
	watch_stop(&tap->watch);
	queue_remove(&tap->link->taps, tap);
	buf_free(&tap->unsent);
}

static void put_line(struct tap *tap, const struct buf *line)
{
	if (tap->missed || backlog(tap) > TAP_BUFFER_LIMIT) {
		tap->missed++;
		tap->missed_in_all++;
	} else {
		buf_add(&tap->unsent, line->data, line->length);
	}
}

void tap_tell(struct tap *tap, const char *key, const char *text)
{
	struct event *note = event_new("note", link_clock(tap->link)->now);
	struct buf line = { 0 };

	event_set_str(note, key, text);
	event_format(note, &line);
	put_line(tap, &line);
	buf_free(&line);
	event_free(note);
}

void taps_put(struct link *link, const struct event *event)
{
	struct buf line = { 0 };

	event_format(event, &line);
	for (size_t i = 0; i < link->taps.count; i++)
		put_line(queue_at(&link->taps, i), &line);
	buf_free(&line);
}

void taps_flush(struct link *link)
{
	for (size_t i = link->taps.count; i-- > 0;) {
		struct tap *tap = queue_at(&link->taps, i);

		if (tap && !tap->watch.events)
			flush(tap, 0);
	}
}
