/*
 * Writing to standard error can block, so a peer in a loop must not decide how much is written.
 * Past the limit, messages are only counted until the period ends.
 */
#include "io/report_limit.h"

#include "base/diag.h"

#define PERIOD SECONDS(5)
#define MESSAGES_A_PERIOD 200

static void end_period(void *owner)
{
	struct report_limit *limit = owner;

	if (limit->left_out)
		report("%" PRIu64 " more %s came too fast to be listed", limit->left_out,
		       limit->subject);
	limit->written = 0;
	limit->left_out = 0;
}

bool report_limit_allows(struct report_limit *limit)
{
	if (limit->written == MESSAGES_A_PERIOD) {
		limit->left_out++;
		return false;
	}
	if (limit->written++ == 0)
		timer_start(&limit->period, PERIOD);
	return true;
}

void report_limit_init(struct report_limit *limit, struct clock *clock, const char *subject)
{
	*limit = (struct report_limit){ .subject = subject };
	timer_init(&limit->period, clock, end_period, limit);
}

void report_limit_free(struct report_limit *limit)
{
	timer_stop(&limit->period);
	end_period(limit);
}
