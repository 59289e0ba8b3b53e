/*
 * The loop of a stage: a filter whose output depends on its input alone. For each line it writes
 * what its timers produce up to then, what the line presupposes, the line, and its consequences.
 */
#ifndef IWF_STAGE_STAGE_H
#define IWF_STAGE_STAGE_H

#include "base/timer.h"
#include "event/reader.h"
#include "site/invocation.h"

enum stage_source {
	FROM_MCPTT = 1 << 0,
	FROM_LMR = 1 << 1,
	FROM_STAGE = 1 << 2,   /* news: src and dst are both "iwf" */
	FROM_IWF = 1 << 3,     /* what an earlier stage addressed to a side */
	FROM_NOWHERE = 1 << 4, /* no src */
	FROM_SIDES = FROM_MCPTT | FROM_LMR,
	FROM_ANY = (1 << 5) - 1,
};

enum stage_need {
	NEEDS_GROUP = 1 << 0,
	NEEDS_USER = 1 << 1,
	NEEDS_TARGET = 1 << 2,
	NEEDS_CALL = 1 << 3, /* a group, or someone who might be in a private call */
};

/*
 * The first row that fits an event handles it, and a table ends with a row that has no source.
 * Repeats reach only a row without a type, which fits every event.
 */
struct stage_handler {
	const char *type;
	unsigned from;	/* enum stage_source */
	unsigned needs; /* enum stage_need: an event without them is bad input */

	/* Runs before the line is written, and may change it or withhold it. */
	void (*before)(void *state, struct event *event);
	void (*after)(void *state, const struct event *event);
};

/* `state` is what the stage gave to stage_run(). The functions are optional. */
struct stage_def {
	const struct stage_handler *handlers;
	void (*announce)(void *state);		 /* once the clock is set, before the first line */
	void (*commit)(void *state);		 /* before any output becomes visible */
	void (*finish)(void *state);		 /* at the end of input */
	size_t (*count_held)(const void *state); /* how many things it remembers, for --stats */
};

struct stage {
	const struct site *site; /* a site.reload frees it, so keep no pointer into it */
	struct clock clock;
	bool persist; /* the store may be written */

	const struct stage_def *def;
	void *state;
	struct invocation *invocation;
	struct event_reader *reader;
	const struct event *line;
	bool started;
	bool withheld;
};

/* The options of every filter, to open its table with. */
extern struct stage_options {
	bool persist;
	bool stats;
} stage_options;

#define STAGE_OPTIONS                                                                              \
	{ "persist", 0, NULL, "write to the store, not just read it",                              \
	  .flag = &stage_options.persist },                                                        \
	{                                                                                          \
		"stats", 0, NULL, "at the end, report what is still remembered",                   \
			.flag = &stage_options.stats                                               \
	}

void stage_init(struct stage *stage, struct invocation *invocation);

/* Filters the operands, or standard input. Returns an exit status. */
int stage_run(struct stage *stage, const struct stage_def *def, void *state);

/* Call it once the stage's own timers are stopped. */
void stage_free(struct stage *stage);

/* A new event from the IWF about a group, stamped now. SIDE_IWF makes it news for later stages. */
struct event *stage_event(const struct stage *stage, const char *type, enum side to,
			  struct party group);

/* The answer to X.request: X.response, back to where it came from, with the same parties. */
struct event *stage_response(const struct stage *stage, const struct event *request,
			     enum result result);

/* As above, repeating the outcome of the other side's response, if there was one. */
struct event *stage_relayed_response(const struct stage *stage, const struct event *request,
				     enum result result, const struct event *verdict);

/* Writes the event, and frees it. */
void stage_send(struct event *event);

/* From a `before` handler: the line is not written, and `after` does not run. */
void stage_withhold(struct stage *stage);

/* Withholds the line, and reports it as bad input. */
void stage_reject(struct stage *stage, const char *text);

/* Reports that the line fits no state. The exit status stays as it is. */
void stage_unexpected(struct stage *stage, const char *state);

/* Reports something about the current line, with its place. */
void stage_report(const struct stage *stage, const char *text);

#endif
