#ifndef IWF_MAP_COMMANDS_H
#define IWF_MAP_COMMANDS_H

#include "arguments.h"
#include "idmap.h"
#include "site/invocation.h"

int run_filter(struct invocation *invocation);

extern const struct cli_option lookup_options[];
int run_lookup(struct invocation *invocation);

extern const struct cli_option add_options[], remove_options[];
int run_add(struct invocation *invocation);
int run_remove(struct invocation *invocation);

extern const struct cli_option list_options[], export_options[];
int run_list(struct invocation *invocation);
int run_export(struct invocation *invocation);

extern const struct cli_option import_options[];
int run_import(struct invocation *invocation);

int run_check(struct invocation *invocation);

#endif
