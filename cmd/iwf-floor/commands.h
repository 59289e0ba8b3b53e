#ifndef IWF_FLOOR_COMMANDS_H
#define IWF_FLOOR_COMMANDS_H

#include "site/invocation.h"

extern const struct cli_option filter_options[];
int run_filter(struct invocation *invocation);

int run_decode(struct invocation *invocation);
int run_encode(struct invocation *invocation);

#endif
