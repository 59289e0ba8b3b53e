/* iwf-map list and export: print the entries. */
#ifndef IWF_MAP_LIST_H
#define IWF_MAP_LIST_H

#include "site/invocation.h"

extern const struct cli_option list_options[], export_options[];

int run_list(struct invocation *invocation);
int run_export(struct invocation *invocation);

#endif
