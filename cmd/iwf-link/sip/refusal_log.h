/* Tells the operator of each request that we refuse, on standard error. */
#ifndef IWF_LINK_SIP_REFUSAL_LOG_H
#define IWF_LINK_SIP_REFUSAL_LOG_H

#include "base/address.h"
#include "base/timer.h"
#include "wire/sip/message.h"

struct refusal_log {
	struct timer period; /* runs from the first line of each */
	unsigned lines;	     /* in this period */
	uint64_t left_out;
};

void refusal_log_init(struct refusal_log *log, struct clock *clock);
void refusal_log_free(struct refusal_log *log);

void refusal_log_add(struct refusal_log *log, const struct sip_message *request,
		     const struct address *source, int status, const char *why);

#endif
