/*
 * Writing to standard error can block, so a peer in a loop must not decide how much is written.
 * Past a limit, refusals are only counted until the period ends.
 */
#include "sip/refusal_log.h"

#include "base/diag.h"

#define PERIOD SECONDS(5)
#define LINES_A_PERIOD 200

static void end_period(void *owner)
{
	struct refusal_log *log = owner;

	if (log->left_out)
		report("%" PRIu64 " more refusals came too fast to be listed", log->left_out);
	log->lines = 0;
	log->left_out = 0;
}

void refusal_log_add(struct refusal_log *log, const struct sip_message *request,
		     const struct address *source, int status, const char *why)
{
	char address[ADDRESS_TEXT_SIZE];

	if (log->lines == LINES_A_PERIOD) {
		log->left_out++;
		return;
	}
	if (log->lines++ == 0)
		timer_start(&log->period, PERIOD);
	report("refused %.32s from %.255s at %s (Call-ID %.128s): %d %s", request->method,
	       or_else(request->from.uri, "nobody"), address_format(source, address),
	       request->call_id, status, why);
}

void refusal_log_init(struct refusal_log *log, struct clock *clock)
{
	*log = (struct refusal_log){ 0 };
	timer_init(&log->period, clock, end_period, log);
}

void refusal_log_free(struct refusal_log *log)
{
	timer_stop(&log->period);
	end_period(log);
}
