/* iwf-map check: finds the clashes between site file, store, rules and pools. */
#ifndef IWF_MAP_CHECK_H
#define IWF_MAP_CHECK_H

#include "site/invocation.h"

int run_check(struct invocation *invocation);

#endif
