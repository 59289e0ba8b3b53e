/* One HTML page that needs nothing else. */
#ifndef IWF_TRACE_REPORT_H
#define IWF_TRACE_REPORT_H

#include "calls.h"
#include "check.h"
#include "ladder.h"

/* Beyond this the page is too heavy for a browser, and says what it leaves out. */
#define REPORT_MAX_ARROWS 5000

struct report {
	struct timeline timeline;
	struct checker checker;
	struct calls calls;
	struct ladder ladder;
	size_t steps_not_drawn;
	const char *title;
};

void report_write(const struct report *report, struct buf *out);

#endif
