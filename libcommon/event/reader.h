/* Events from files and pipes: one to a line, or spread over several as jq prints them. */
#ifndef IWF_EVENT_READER_H
#define IWF_EVENT_READER_H

#include "cli/input.h"
#include "event/event.h"

struct event_reader {
	struct input input;
	size_t line; /* where the event last returned began */
	int status;  /* EXIT_BAD_INPUT once anything has been reported as bad */

	/* Optional: gets the complaints, in place of standard error */
	void (*complain)(void *context, const char *text);
	void *context;

	char *rest; /* what is left of the current line */
	size_t rest_length;
	struct buf unfinished; /* the lines so far of an event that spans several */
	long open_brackets;
};

/*
 * Returns the next valid event that has been read, for the caller to free, or NULL: then either
 * reader->input.ended, or it is time for input_fill(). Bad ones are reported and passed over.
 */
struct event *event_reader_next(struct event_reader *reader);

/* Reports "FILE:LINE: TEXT" about the event last returned, and counts it as bad input. */
void event_reader_reject(struct event_reader *reader, const char *text);

void event_reader_close(struct event_reader *reader);

struct event_sink {
	void (*take)(void *context, struct event_reader *reader, struct event *event);
	void (*before_flush)(void *context); /* optional */
	void *context;
};

/*
 * Lends each event of the files, or of standard input if there are none, to the sink. Flushes
 * the output before it would wait. `paths` ends with NULL. Returns an exit status.
 */
int event_read_files(char *const *paths, const struct event_sink *sink);

#endif
