/*
 * The stages read no clock, so this file gives them the time: each event is stamped, and ticks are
 * put in for their timers. --record gets exactly their input, but for those ticks.
 */
#include "hub/stages.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "event/reader.h"
#include "io/process.h"
#include "stage/pipeline.h"

#define LONGEST_TICK_INTERVAL SECONDS(1)
#define CONGESTED_BYTES (256U << 10)
#define STUCK_BYTES (256U << 20)

struct stages {
	struct clock *clock;
	const struct stages_handlers *handlers;
	void *owner;
	int status;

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

static void queue_event(struct stages *stages, struct event *event)
{
	event_set_time(event, "t", stages->clock->now);
	event_format(event, &stages->process.unsent);
	event_free(event);
}

static void record(struct stages *stages, const char *line)
{
	if (!stages->record || (line ? fputs(line, stages->record) : fflush(stages->record)) != EOF)
		return;
	report("%s: cannot write, so the record ends here: %s", stages->record_path,
	       strerror(errno));
	stages->status = EXIT_CANNOT_RUN;
	fclose(stages->record);
	stages->record = NULL;
}

void stages_put(struct stages *stages, struct event *event)
{
	size_t start = stages->process.unsent.length;

	queue_event(stages, event);
	record(stages, stages->process.unsent.data + start);
	stages->needs_tick = true;
}

static void have_ended(void *owner)
{
	struct stages *stages = owner;

	if (stages->has_ended)
		return;
	stages->has_ended = true;
	process_unwatch(&stages->process);
	stages->status = EXIT_CANNOT_RUN;
	stages->handlers->ended(stages->owner);
}

void stages_flush(struct stages *stages)
{
	if (stages->needs_tick && !stages->tick_is_out) {
		struct event *tick = event_new("tick", 0);

		event_set_time(tick, "next", stages->clock->now + LONGEST_TICK_INTERVAL);
		queue_event(stages, tick);
		stages->needs_tick = false;
		stages->tick_is_out = true;
		timer_start(&stages->tick, LONGEST_TICK_INTERVAL);
	}
	record(stages, NULL);
	if (stages->process.unsent.length > STUCK_BYTES)
		have_ended(stages);
	process_flush(&stages->process);
}

/* If the last tick is still out by now, a command of the user's has swallowed it. */
static void tick_due(void *owner)
{
	struct stages *stages = owner;

	stages->tick_is_out = false;
	stages->needs_tick = true;
}

bool stages_are_settled(const struct stages *stages)
{
	return stages->has_ended || (!stages->tick_is_out && !stages->needs_tick);
}

bool stages_are_congested(const struct stages *stages)
{
	return stages->process.unsent.length > CONGESTED_BYTES;
}

/* Output */

static void take(struct stages *stages, const struct event *event)
{
	if (event_is(event, "tick")) {
		if (event_has(event, "next")) {
			stages->tick_is_out = false;
			timer_start_at(&stages->tick, event_time(event, "next", 0));
		}
		return;
	}
	stages->handlers->take(stages->owner, event);
}

static void read_output(void *owner)
{
	struct stages *stages = owner;
	struct event_reader *reader = &stages->reader;
	struct diag diag;

	if (input_fill(&reader->input, &diag) < 0)
		report("%s", diag.text);
	for (struct event *event; (event = event_reader_next(reader)); event_free(event))
		take(stages, event);
	if (reader->input.ended)
		have_ended(stages);
}

struct stages *stages_start(struct io *io, const struct invocation *invocation,
			    char *const *command, const char *record_path,
			    const struct stages_handlers *handlers, void *owner)
{
	static const struct process_handlers on_process = { read_output, have_ended };
	struct stages *stages = xalloc(sizeof(*stages));
	struct diag diag;

	*stages = (struct stages){ .clock = io_clock(io),
				   .handlers = handlers,
				   .owner = owner,
				   .record_path = record_path };
	if (record_path && !(stages->record = fopen(record_path, "we")))
		die("%s: cannot write: %s", record_path, strerror(errno));
	if (pipeline_start(&stages->process.child, invocation, command, true, &diag) < 0)
		die("%s", diag.text);
	input_attach(&stages->reader.input, stages->process.child.output, "(the stages' output)");
	process_watch(&stages->process, io, &on_process, stages);
	timer_init(&stages->tick, stages->clock, tick_due, stages);
	stages->needs_tick = true;
	return stages;
}

int stages_finish(struct stages *stages)
{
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
	record(stages, NULL);
	if (stages->record)
		fclose(stages->record);
	stages->reader.input.fd = -1;
	event_reader_close(&stages->reader);
	buf_free(&stages->process.unsent);
	status = MAX(status, MAX(stages->status, stages->reader.status));
	free(stages);
	return status;
}
