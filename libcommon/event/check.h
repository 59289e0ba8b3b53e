/* The vocabulary of events, as iwf-events(5) gives it. */
#ifndef IWF_EVENT_CHECK_H
#define IWF_EVENT_CHECK_H

#include "event/event.h"

enum call_kind {
	KIND_PREARRANGED,
	KIND_CHAT,
};

enum level {
	LEVEL_NONE,
	LEVEL_PERIL,
	LEVEL_EMERGENCY,
};

extern const char *const call_kind_names[];
extern const char *const level_names[];
extern const char *const commencement_names[];

enum level event_level(const struct event *event);

/* The same, except that an emergency.request with no level raises an emergency. */
enum level event_level_asked(const struct event *request);

/* Leaves the key out for LEVEL_NONE. */
void event_set_level(struct event *event, enum level level);

/* Whether the type is in one of the families that we define, such as "floor.". */
bool event_type_is_ours(const struct event *event);

/* Checks `type` and `t`, and in our own types every key that we define. */
int event_check(const struct event *event, struct diag *diag);

/* The keys that we define, or NULL past the last. *choices is NULL if any value will do. */
const char *event_key_at(size_t index, const char *const **choices);

#endif
