/* iwf-floor decode and encode. */
#ifndef IWF_FLOOR_MESSAGES_H
#define IWF_FLOOR_MESSAGES_H

#include "site/invocation.h"

int run_decode(struct invocation *invocation);
int run_encode(struct invocation *invocation);

#endif
