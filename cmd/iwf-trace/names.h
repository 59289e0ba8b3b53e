/* The parties that have been seen. Each has one lasting key, and a short name for people. */
#ifndef IWF_TRACE_NAMES_H
#define IWF_TRACE_NAMES_H

#include "event/party.h"

/* The key of the event's party, or NULL. It lasts until names_forget(). `uri` may be NULL. */
const char *names_learn(const struct event *event, enum role role, const char *uri);

/* The alias; or a URI's user part, unless another has the same. NULL gives "unknown". */
const char *name_of(const char *key);

void names_forget(void);

/* Whether two keys can be one party. An unknown one can be anyone. */
static inline bool may_be(const char *a, const char *b)
{
	return !a || !b || a == b;
}

#endif
