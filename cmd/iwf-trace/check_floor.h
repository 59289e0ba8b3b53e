/* The rules of floor control, for one group or one private call. */
#ifndef IWF_TRACE_CHECK_FLOOR_H
#define IWF_TRACE_CHECK_FLOOR_H

#include "check_calls.h"

struct floor_holder {
	usec_t since;
	char *place; /* of the step that gave the floor; NULL: nobody has it */
	const char *user;
	bool released;
};

/* Set the first two fields, and zero the rest. */
struct floor_check {
	const char *key;	       /* from step_call_key() */
	const struct call_check *call; /* says who listens */

	bool is_known; /* MCPTT floor control has been seen */
	struct floor_holder holder;
	bool holder_was_granted; /* on this wire, where its release would show too */
	const char *second_holder;
	usec_t holder_last_heard;
	usec_t credited_until;
	struct queue voices; /* those not judged yet */
};

void check_floor(struct results *results, struct floor_check *floor, const struct step *step);

/* Judges the voice that is long enough past by `now`. The last call has `is_end`, and frees all. */
void check_floor_by(struct results *results, struct floor_check *floor, usec_t now, bool is_end);

#endif
