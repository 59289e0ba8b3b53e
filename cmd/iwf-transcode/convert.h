/* iwf-transcode convert: one sound or frame file into another. */
#ifndef IWF_TRANSCODE_CONVERT_H
#define IWF_TRANSCODE_CONVERT_H

#include "site/invocation.h"

extern const struct cli_option convert_options[];

int run_convert(struct invocation *invocation);

#endif
