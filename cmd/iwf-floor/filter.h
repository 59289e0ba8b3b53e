/* iwf-floor as a stage. */
#ifndef IWF_FLOOR_FILTER_H
#define IWF_FLOOR_FILTER_H

#include "site/invocation.h"

extern const struct cli_option filter_options[];

int run_filter(struct invocation *invocation);

#endif
