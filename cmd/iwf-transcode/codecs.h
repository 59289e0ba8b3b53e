/* iwf-transcode codecs: lists what can be decoded and encoded. */
#ifndef IWF_TRANSCODE_CODECS_H
#define IWF_TRANSCODE_CODECS_H

#include "site/invocation.h"

extern const struct cli_option codecs_options[];

int run_codecs(struct invocation *invocation);

#endif
