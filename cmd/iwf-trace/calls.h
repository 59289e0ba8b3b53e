/* The calls in a stream: who was in them, who talked, and how they ended. */
#ifndef IWF_TRACE_CALLS_H
#define IWF_TRACE_CALLS_H

#include "timeline.h"

struct call {
	char *key;
	const char *group, *caller, *callee;
	char *kind, *level, *result, *name;
	usec_t began, ended;
	bool is_over;
	bool is_announced; /* by the stages, which will also announce its end */
	struct dict legs;
	struct dict participants, talkers; /* by their keys, which are the values too */
	int64_t bursts;
	usec_t talk_time, last_voice;
	const char *last_talker;
	enum side last_side;
};

struct calls {
	struct dict latest; /* by key */
	struct queue all;
};

void calls_take(struct calls *calls, const struct step *step);
void calls_free(struct calls *calls);

/* With `for_people`, names are short and lists are plain text. The caller frees it. */
struct event *call_record(const struct call *call, bool for_people);

extern const char *const call_columns[];

#endif
