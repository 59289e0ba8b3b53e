/* iwf-transcode extract: the talk bursts of an event stream as WAV files. */
#ifndef IWF_TRANSCODE_EXTRACT_H
#define IWF_TRANSCODE_EXTRACT_H

#include "site/invocation.h"

extern const struct cli_option extract_options[];

int run_extract(struct invocation *invocation);

#endif
