#ifndef IWF_TRANSCODE_COMMANDS_H
#define IWF_TRANSCODE_COMMANDS_H

#include "site/invocation.h"

int run_filter(struct invocation *invocation);

extern const struct cli_option convert_options[];
int run_convert(struct invocation *invocation);

extern const struct cli_option extract_options[];
int run_extract(struct invocation *invocation);

extern const struct cli_option codecs_options[];
int run_codecs(struct invocation *invocation);

#endif
