/* iwf-map import: stores a list of radios or talkgroups. */
#ifndef IWF_MAP_IMPORT_H
#define IWF_MAP_IMPORT_H

#include "site/invocation.h"

extern const struct cli_option import_options[];

int run_import(struct invocation *invocation);

#endif
