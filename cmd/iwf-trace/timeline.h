/* An event stream as steps in order of time, with each run of voice folded into one step. */
#ifndef IWF_TRACE_TIMELINE_H
#define IWF_TRACE_TIMELINE_H

#include "base/queue.h"
#include "site/invocation.h"

/* By how much voice that is passed on may follow its source. */
#define LONGEST_DELAY SECONDS(3)

struct step {
	struct event *event; /* for voice: the first frame, or the summary */
	usec_t time;
	char *place; /* "frame 12" or "line 3" */
	bool is_repeat;
	bool is_between_nodes; /* of a capture, rather than between the sides of the IWF */

	/* What the parties are filed under, the same whichever name the event used; or NULL */
	const char *group, *user, *target;
	enum side side; /* the wire it is on; SIDE_IWF for news between stages */

	bool is_voice;
	bool goes_on; /* voice that is still running, told of early; it will come again */
	bool was_told;
	usec_t ended;
	int64_t frames, lost;
	char *way;
};

struct timeline_sink {
	void (*take)(void *context, const struct step *step);

	/* Optional. With it, steps are not held back while a live input is quiet. */
	void (*pause)(void *context);
	void *context;
};

struct timeline {
	const struct site *site;
	struct timeline_sink sink;
	usec_t first, now;     /* `first` is USEC_NEVER before any event */
	bool has_stage_output; /* so it is no plain capture, whatever keys its input had */
	struct queue held;     /* steps that a summary of voice may yet come before */
	struct dict running;   /* steps of voice, by their way */
	usec_t held_since;     /* on the wall clock */
	int input_fd;
};

/* Lends each step of the operands, or of standard input, to the sink. Returns an exit status. */
int timeline_read(struct timeline *timeline, const struct invocation *invocation,
		  struct timeline_sink sink);

static inline bool step_is(const struct step *step, const char *type)
{
	return !step->is_voice && event_is(step->event, type);
}

/* Whether a response says yes. */
static inline bool step_is_ok(const struct step *step)
{
	return event_result(step->event) == RESULT_OK;
}

/* What the step's call is filed under: its group, or for a private call its two users. */
char *step_call_key(const struct step *step);

/* The member whose leg a call's request, response or release is on; or NULL. */
static inline const char *step_member(const struct step *step)
{
	return or_else(step->target, step->user);
}

static inline double in_seconds(usec_t time)
{
	return (double)time / 1e6;
}

#endif
