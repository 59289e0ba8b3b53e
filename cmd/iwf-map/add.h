/* iwf-map add: stores one entry. */
#ifndef IWF_MAP_ADD_H
#define IWF_MAP_ADD_H

#include "site/invocation.h"

extern const struct cli_option add_options[];

int run_add(struct invocation *invocation);

#endif
