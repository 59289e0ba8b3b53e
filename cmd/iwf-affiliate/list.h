/* iwf-affiliate list: shows the stored affiliations. */
#ifndef IWF_AFFILIATE_LIST_H
#define IWF_AFFILIATE_LIST_H

#include "site/invocation.h"

extern const struct cli_option list_options[];

int run_list(struct invocation *invocation);

#endif
