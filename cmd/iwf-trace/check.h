/* Judges a stream against the procedures, and measures the times of TS 22.179 6.15. */
#ifndef IWF_TRACE_CHECK_H
#define IWF_TRACE_CHECK_H

#include "check_requests.h"

/* Zeroed memory is ready for use. */
struct checker {
	struct results results;
	struct dict groups; /* by step_call_key() */
	struct request_check requests;
	usec_t last_sweep;
};

void checker_take(struct checker *checker, const struct step *step);

/* Judges what is still open. It must come before the results are read, and before freeing. */
void checker_finish(struct checker *checker, usec_t end);
void checker_free(struct checker *checker);

#endif
