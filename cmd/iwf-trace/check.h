/* Judges a stream against the procedures, and measures the times of TS 22.179 6.15. */
#ifndef IWF_TRACE_CHECK_H
#define IWF_TRACE_CHECK_H

#include "timeline.h"

/* What has been due for less than this when the stream ends is not judged. */
#define TIMEOUT_AT_THE_END MILLISECONDS(500)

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
	usec_t *values; /* sorted by checker_finish() */
	size_t count;
};

/* A message that the procedures call for, and the step that made it due. */
struct expectation {
	usec_t since;
	char *place;
	char *what;
	const char *user, *target;
	bool released;	   /* of the floor's holder */
	bool joined, told; /* of a leg; `told` is of the floor state */
	bool from_focus;   /* of a leg: the controlling function began it */
	bool is_pending;   /* of a request: it rings, or waits in the queue */
};

/* A stretch in which one user had the floor, or was heard. */
struct span {
	const char *call, *call_name, *user;
	usec_t began, ended;
	bool is_voice;
};

/* One group, or one private call. */
struct group {
	char *key;
	const char *name;

	/* check_floor.c */
	bool floor_is_known;
	struct expectation holder; /* with no `place`: nobody */
	bool holder_was_granted;   /* on this wire, where its release would show too */
	const char *second_holder;
	usec_t holder_last_heard;
	usec_t credited_until;
	struct queue voices; /* struct voice */

	/* check_calls.c */
	bool is_prearranged;
	bool is_announced; /* by the stages, which will also announce its end */
	usec_t began;
	struct dict legs;	/* struct expectation, by member */
	struct dict invited;	/* in this call */
	struct dict affiliated; /* whom the stream has shown to be */
	struct dict uninvited;	/* struct expectation: affiliated during the call */
	struct dict untold;	/* struct expectation: joined, and waits for the floor state */
	struct dict entering;	/* struct expectation: when the late entry began */
};

struct checker {
	struct queue findings;
	struct samples samples[MEASURE_COUNT];
	struct dict groups;
	struct dict requests; /* a struct queue of struct expectation, by what would answer them */
	bool has_floor_control;
	bool is_truncated; /* by a snap length, so that an answer may not be known as one */
	bool keeps_spans;
	struct queue spans;
	usec_t last_sweep;
};

/* Whether two keys of names.h can be one party. An unknown one can be anyone. */
static inline bool may_be(const char *a, const char *b)
{
	return !a || !b || a == b;
}

/* check.c */

void checker_take(struct checker *checker, const struct step *step);
void checker_finish(struct checker *checker, usec_t end);
void checker_free(struct checker *checker);

size_t checker_count(const struct checker *checker, enum rule rule);
usec_t samples_percentile(const struct samples *samples, unsigned percent);
bool measure_holds(const struct checker *checker, enum measure measure);
bool checker_passes(const struct checker *checker);

/* For the rules. `other_place` may be NULL. */
void checker_find(struct checker *checker, enum rule rule, usec_t time, const char *place,
		  const char *other_place, const char *format, ...) PRINTF_LIKE(6, 7);
void checker_measure(struct checker *checker, enum measure measure, usec_t value);
void checker_add_span(struct checker *checker, struct span span);
struct expectation *expectation_new(const struct step *step, const char *what);
void expectation_free(void *expectation);

/* Each family of rules sees every step; and is told as time passes, last with `is_end`. */
void check_floor(struct checker *checker, struct group *group, const struct step *step);
void check_floor_by(struct checker *checker, struct group *group, usec_t now, bool is_end);
void check_calls(struct checker *checker, struct group *group, const struct step *step);
void check_calls_by(struct checker *checker, struct group *group, usec_t now, bool is_end);
void check_requests(struct checker *checker, const struct group *group, const struct step *step);
void check_requests_by(struct checker *checker, usec_t now, bool is_end);
void check_message(struct checker *checker, const struct group *group, const struct step *step);

#endif
