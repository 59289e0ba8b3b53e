#ifndef IWF_MAP_COMMANDS_H
#define IWF_MAP_COMMANDS_H

#include "cli.h"

int run_filter(struct invocation *invocation);

extern const struct cli_option lookup_options[];
int run_lookup(struct invocation *invocation);

#endif
