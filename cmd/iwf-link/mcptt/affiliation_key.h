/* What the publisher, the compositor and the notifier file an affiliation under. */
#ifndef IWF_LINK_MCPTT_AFFILIATION_KEY_H
#define IWF_LINK_MCPTT_AFFILIATION_KEY_H

#include "event/event.h"

/* "GROUP USER"; a URI has no space. `user_key` names the key with the user. The caller frees it. */
static inline char *affiliation_key(const struct event *event, const char *user_key)
{
	return xasprintf("%s %s", or_else(event_str(event, "group"), ""),
			 or_else(event_str(event, user_key), ""));
}

#endif
