/* iwf-transcode with no command: the stage that gives each listener a codec that it takes. */
#ifndef IWF_TRANSCODE_FILTER_H
#define IWF_TRANSCODE_FILTER_H

#include "site/invocation.h"

int run_filter(struct invocation *invocation);

#endif
