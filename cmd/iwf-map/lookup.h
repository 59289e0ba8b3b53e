/* iwf-map lookup: prints the other name of a URI or an LMR identity. */
#ifndef IWF_MAP_LOOKUP_H
#define IWF_MAP_LOOKUP_H

#include "site/invocation.h"

extern const struct cli_option lookup_options[];

int run_lookup(struct invocation *invocation);

#endif
