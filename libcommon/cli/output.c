/*
 * The process has one buffer, which goes out by write(), not through stdio. Nothing flushes it at
 * exit: invoke_tool() does so when the command returns, and also ignores SIGPIPE, so that a reader
 * that has gone shows here as EPIPE.
 */
#include "cli/output.h"

#include <poll.h>
#include <unistd.h>

#include "base/diag.h"

#define WRITE_SIZE 32768

static struct buf pending;

struct buf *output_buffer(void)
{
	return &pending;
}

void output_printf(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	buf_vprintf(&pending, format, arguments);
	va_end(arguments);
}

bool output_is_full(void)
{
	return pending.length >= WRITE_SIZE;
}

void output_flush(void)
{
	size_t done = 0;
	int error = 0;

	while (done < pending.length && !error) {
		ssize_t written = write(STDOUT_FILENO, pending.data + done, pending.length - done);

		if (written >= 0)
			done += (size_t)written;
		else if (errno == EAGAIN)
			poll(&(struct pollfd){ .fd = STDOUT_FILENO, .events = POLLOUT }, 1, -1);
		else if (errno != EINTR)
			error = errno;
	}
	buf_truncate(&pending, 0);
	if (error == EPIPE)
		exit(EXIT_DONE);
	if (error)
		die("cannot write to standard output: %s", strerror(error));
}
