/* The rules of late entry, for one group. */
#ifndef IWF_TRACE_CHECK_CALLS_H
#define IWF_TRACE_CHECK_CALLS_H

#include "results.h"
#include "timeline.h"

/* A member's SIP dialog on the MCPTT side. */
struct leg {
	usec_t since;
	bool joined;
	bool told;	 /* the floor state */
	bool from_focus; /* the controlling function began it */
};

/* Set `group`, and zero the rest. */
struct call_check {
	const char *group; /* NULL for a private call, which these rules pass over */
	bool is_prearranged;
	bool is_announced; /* by the stages, which will also announce its end */
	usec_t began;
	struct dict legs;	/* struct leg, by member */
	struct dict invited;	/* in this call */
	struct dict affiliated; /* whom the stream has shown to be */
	struct dict uninvited;	/* struct expectation: affiliated during the call */
	struct dict untold;	/* struct expectation: joined, and waits for the floor state */
	struct dict entering;	/* struct expectation: when the late entry began */
};

void check_calls(struct results *results, struct call_check *call, const struct step *step);

/* Judges what is overdue by `now`. The last call has `is_end`. */
void check_calls_by(struct results *results, struct call_check *call, usec_t now, bool is_end);

void call_check_free(struct call_check *call);

#endif
