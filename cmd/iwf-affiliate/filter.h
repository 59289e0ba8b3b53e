/* iwf-affiliate with no command: the stage that answers and passes on affiliations. */
#ifndef IWF_AFFILIATE_FILTER_H
#define IWF_AFFILIATE_FILTER_H

#include "site/invocation.h"

int run_filter(struct invocation *invocation);

#endif
