#include "hub/stages.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "event/reader.h"
#include "hub/stream.h"
#include "io/process.h"
#include "stage/pipeline.h"

#define LONGEST_TICK_INTERVAL SECONDS(1)
#define BUSY_BYTES (256U << 10)
#define STUCK_BYTES (256U << 20)

struct stages {
	struct process process;
	struct event_reader reader;
	FILE *record;
	const char *record_path;

	/*
	 * A tick follows whatever we put in. Coming back, it shows that all before it is done, and
	 * its `next` says when a stage's timer needs another.
	 */
	bool tick_is_out;
	bool needs_tick;
	struct timer tick;

	bool has_ended;
};

static void queue_event(struct link *link, struct event *event)
{
	event_set_time(event, "t", link_clock(link)->now);
	event_format(event, &link->stages->process.unsent);
	event_free(event);
}

static void record(struct link *link, const char *line)
{
	struct stages *stages = link->stages;

	if (!stages->record || (line ? fputs(line, stages->record) : fflush(stages->record)) != EOF)
		return;
	report("%s: cannot write, so the record ends here: %s", stages->record_path,
	       strerror(errno));
	link_fail(link, EXIT_CANNOT_RUN);
	fclose(stages->record);
	stages->record = NULL;
}

void stages_put(struct link *link, struct event *event)
{
	struct stages *stages = link->stages;
	size_t start = stages->process.unsent.length;

	queue_event(link, event);
	record(link, stages->process.unsent.data + start);
	stages->needs_tick = true;
}

static void have_ended(void *owner)
{
	struct link *link = owner;
	struct stages *stages = link->stages;

	if (stages->has_ended)
		return;
	stages->has_ended = true;
	process_unwatch(&stages->process);
	link_fail(link, EXIT_CANNOT_RUN);
	link_stop(link);
}

void stages_flush(struct link *link)
{
	struct stages *stages = link->stages;

	if (stages->needs_tick && !stages->tick_is_out) {
		struct event *tick = event_new("tick", 0);

		event_set_time(tick, "next", link_clock(link)->now + LONGEST_TICK_INTERVAL);
		queue_event(link, tick);
		stages->needs_tick = false;
		stages->tick_is_out = true;
		timer_start(&stages->tick, LONGEST_TICK_INTERVAL);
	}
	record(link, NULL);
	if (stages->process.unsent.length > STUCK_BYTES)
		have_ended(link);
	process_flush(&stages->process);
}

/* If the last tick is still out by now, a command of the user's has swallowed it. */
static void tick_due(void *owner)
{
	struct stages *stages = owner;

	stages->tick_is_out = false;
	stages->needs_tick = true;
}

bool stages_are_settled(const struct link *link)
{
	const struct stages *stages = link->stages;

	return stages->has_ended || (!stages->tick_is_out && !stages->needs_tick);
}

bool stages_are_busy(const struct link *link)
{
	return link->stages->process.unsent.length > BUSY_BYTES;
}

/* Output */

static void take(struct link *link, const struct event *event)
{
	struct stages *stages = link->stages;

	if (event_is(event, "tick")) {
		if (event_has(event, "next")) {
			stages->tick_is_out = false;
			timer_start_at(&stages->tick, event_time(event, "next", 0));
		}
		return;
	}
	taps_put(link, event);
	if (!query_answer(&link->port, event))
		link_deliver(link, event);
}

static void read_output(void *owner)
{
	struct link *link = owner;
	struct event_reader *reader = &link->stages->reader;
	struct diag diag;

	if (input_fill(&reader->input, &diag) < 0)
		report("%s", diag.text);
	for (struct event *event; (event = event_reader_next(reader)); event_free(event))
		take(link, event);
	link_fail(link, reader->status);
	if (reader->input.ended)
		have_ended(link);
}

void stages_start(struct link *link, char *const *command, const char *record_path)
{
	static const struct process_handlers handlers = { read_output, have_ended };
	struct stages *stages = link->stages = xalloc(sizeof(*stages));
	struct diag diag;

	stages->record_path = record_path;
	if (record_path && !(stages->record = fopen(record_path, "we")))
		die("%s: cannot write: %s", record_path, strerror(errno));
	if (pipeline_start(&stages->process.child, link->invocation, command, true, &diag) < 0)
		die("%s", diag.text);
	input_attach(&stages->reader.input, stages->process.child.output, "(the stages' output)");
	process_watch(&stages->process, &link->io, &handlers, link);
	timer_init(&stages->tick, link_clock(link), tick_due, stages);
	stages->needs_tick = true;
}

void stages_finish(struct link *link)
{
	struct stages *stages = link->stages;
	struct diag fate = { "the stages ended before their input did" };

	process_unwatch(&stages->process);
	timer_stop(&stages->tick);

	/* Ending their input within a line would only make them complain of it. */
	if (stages->process.unsent.length && !stages->has_ended) {
		report("the stages are too far behind to wait for");
		child_signal(&stages->process.child, SIGKILL);
	}

	int status = pipeline_finish(&stages->process.child, &fate);

	if (stages->has_ended || status == EXIT_CANNOT_RUN)
		report("%s", fate.text);
	link_fail(link, status);
	record(link, NULL);
	if (stages->record)
		fclose(stages->record);
	stages->reader.input.fd = -1;
	event_reader_close(&stages->reader);
	buf_free(&stages->process.unsent);
	free(stages);
}
