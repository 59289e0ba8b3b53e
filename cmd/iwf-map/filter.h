/* iwf-map with no command: the stage that gives each party both its names. */
#ifndef IWF_MAP_FILTER_H
#define IWF_MAP_FILTER_H

#include "site/invocation.h"

int run_filter(struct invocation *invocation);

#endif
