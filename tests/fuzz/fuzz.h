/* What the fuzzers share. */
#ifndef IWF_TESTS_FUZZ_H
#define IWF_TESTS_FUZZ_H

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "event/check.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The path of a file that holds these bytes, until the next call. */
static inline const char *as_file(const uint8_t *data, size_t size)
{
	static char path[32];
	static int fd = -1;

	if (fd < 0) {
		fd = memfd_create("input", 0);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	}
	if (ftruncate(fd, 0) < 0 || pwrite(fd, data, size, 0) != (ssize_t)size)
		abort();
	return path;
}

/* Whatever came from outside, the event must be one that every tool can read. Frees it. */
static inline void insist_on_valid(struct event *event)
{
	struct buf line = { 0 };
	struct event *again;
	struct diag diag;
	size_t used;

	event_format(event, &line);
	if (event_parse(&again, line.data, line.length, &used, &diag) < 0 ||
	    event_check(again, &diag) < 0)
		abort();
	event_free(again);
	event_free(event);
	buf_free(&line);
}

#endif
