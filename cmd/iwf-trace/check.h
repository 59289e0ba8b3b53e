/* Judges a stream against the procedures, and measures the times of TS 22.179 6.15. */
#ifndef IWF_TRACE_CHECK_H
#define IWF_TRACE_CHECK_H

#include "expectation.h"
#include "results.h"
#include "timeline.h"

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
	struct results results;
	struct dict groups;
	struct dict requests; /* a struct queue of struct expectation, by what would answer them */
	bool has_floor_control;
	bool is_truncated; /* by a snap length, so that an answer may not be known as one */
	usec_t last_sweep;
};

void checker_take(struct checker *checker, const struct step *step);
void checker_finish(struct checker *checker, usec_t end);
void checker_free(struct checker *checker);

/* Each family of rules sees every step; and is told as time passes, last with `is_end`. */
void check_floor(struct checker *checker, struct group *group, const struct step *step);
void check_floor_by(struct checker *checker, struct group *group, usec_t now, bool is_end);
void check_calls(struct checker *checker, struct group *group, const struct step *step);
void check_calls_by(struct checker *checker, struct group *group, usec_t now, bool is_end);
void check_requests(struct checker *checker, const struct group *group, const struct step *step);
void check_requests_by(struct checker *checker, usec_t now, bool is_end);
void check_message(struct checker *checker, const struct group *group, const struct step *step);

#endif
