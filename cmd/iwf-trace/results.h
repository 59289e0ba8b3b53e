/* What a check finds: breaches of the rules, measured times, and who had the floor when. */
#ifndef IWF_TRACE_RESULTS_H
#define IWF_TRACE_RESULTS_H

#include "base/queue.h"
#include "base/usec.h"

enum rule {
	RULE_TWO_TALKERS,
	RULE_VOICE_WITHOUT_FLOOR,
	RULE_NOT_INVITED,
	RULE_FLOOR_STATE_UNTOLD,
	RULE_UNANSWERED,
	RULE_FEATURE_TAG,
	RULE_ISFOCUS,
	RULE_WARNING_CODE,
	RULE_CLIPPED,
	RULE_MALFORMED,
	RULE_COUNT,
};

extern const struct rule_text {
	const char *name;
	const char *clause;
	const char *demand;
} rule_texts[RULE_COUNT];

enum measure {
	MEASURE_ACCESS,
	MEASURE_END_TO_END,
	MEASURE_LATE_ENTRY,
	MEASURE_DELAY,
	MEASURE_COUNT,
};

extern const struct measure_text {
	const char *name;
	const char *clause;
	const char *what;
	usec_t limit; /* for 95% */
} measure_texts[MEASURE_COUNT];

struct finding {
	enum rule rule;
	usec_t time;
	char *places;
	char *text;
};

struct samples {
	usec_t *values; /* sorted by results_sort_samples() */
	size_t count;
};

/* A stretch in which one user had the floor, or was heard. */
struct span {
	const char *call, *call_name, *user;
	usec_t began, ended;
	bool is_voice;
};

/* Zeroed memory is no results. */
struct results {
	struct queue findings; /* in order of time */
	struct samples samples[MEASURE_COUNT];
	bool keeps_spans;
	struct queue spans;
};

/* `other_place` may be NULL. */
void results_add_finding(struct results *results, enum rule rule, usec_t time, const char *place,
			 const char *other_place, const char *format, ...) PRINTF_LIKE(6, 7);
void results_add_sample(struct results *results, enum measure measure, usec_t value);
void results_add_span(struct results *results, struct span span);

/* Takes back every finding under a rule that turns out not to apply. */
void results_drop_rule(struct results *results, enum rule rule);
void results_sort_samples(struct results *results);
void results_free(struct results *results);

size_t results_count(const struct results *results, enum rule rule);

/* These need the samples sorted. */
usec_t samples_percentile(const struct samples *samples, unsigned percent);
bool measure_holds(const struct results *results, enum measure measure);
bool results_pass(const struct results *results);

#endif
