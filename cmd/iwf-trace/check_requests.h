/* The rule that every request is answered, and the access times. */
#ifndef IWF_TRACE_CHECK_REQUESTS_H
#define IWF_TRACE_CHECK_REQUESTS_H

#include "results.h"
#include "timeline.h"

/* Zeroed memory is ready for use. */
struct request_check {
	struct dict open;  /* a struct queue of struct expectation, by what would answer them */
	bool is_truncated; /* by a snap length, so that an answer may not be known as one */
};

/* `call_key` is from step_call_key(), and may be NULL. */
void check_requests(struct results *results, struct request_check *requests, const char *call_key,
		    const struct step *step);

/* Judges what is overdue by `now`. The last call has `is_end`, and frees all. */
void check_requests_by(struct results *results, struct request_check *requests, usec_t now,
		       bool is_end);

#endif
