/* iwf-map remove: deletes entries and leases by either name. */
#ifndef IWF_MAP_REMOVE_H
#define IWF_MAP_REMOVE_H

#include "site/invocation.h"

extern const struct cli_option remove_options[];

int run_remove(struct invocation *invocation);

#endif
