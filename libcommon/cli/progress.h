/* A progress bar on standard error. It shows only on a terminal, and only for work that is slow. */
#ifndef IWF_CLI_PROGRESS_H
#define IWF_CLI_PROGRESS_H

#include "base/base.h"

/* `total` is in any unit; with 0 there is no bar. */
void progress_start(uint64_t total);
void progress_update(uint64_t done);

/* Wipes the bar, as before a message. The next update draws it again. */
void progress_clear(void);

#endif
