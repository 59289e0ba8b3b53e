/* A bound on how many messages of one kind go to standard error. */
#ifndef IWF_LINK_IO_REPORT_LIMIT_H
#define IWF_LINK_IO_REPORT_LIMIT_H

#include "base/timer.h"

struct report_limit {
	const char *subject; /* in the plural, for the count of those left out */
	struct timer period; /* runs from the first message of each */
	unsigned written;    /* in this period */
	uint64_t left_out;
};

void report_limit_init(struct report_limit *limit, struct clock *clock, const char *subject);
void report_limit_free(struct report_limit *limit);

/* Whether one more may be written now. If not, it is counted. */
bool report_limit_allows(struct report_limit *limit);

#endif
