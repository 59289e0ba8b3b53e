/* iwf-affiliate add and remove: print requests, and change nothing themselves. */
#ifndef IWF_AFFILIATE_REQUESTS_H
#define IWF_AFFILIATE_REQUESTS_H

#include "site/invocation.h"

extern const struct cli_option request_options[];

int run_add(struct invocation *invocation);
int run_remove(struct invocation *invocation);

#endif
