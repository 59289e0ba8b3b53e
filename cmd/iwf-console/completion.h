/* Tab completion at the prompt. */
#ifndef IWF_CONSOLE_COMPLETION_H
#define IWF_CONSOLE_COMPLETION_H

#include "site/site.h"

/* Hooks into readline, and learns the site's users and groups. */
void completion_start(const struct site *site);

/* Learns those that an event names. */
void completion_learn(const struct event *event);
void completion_finish(void);

#endif
