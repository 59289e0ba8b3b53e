/*
 * The link is up exactly while the program runs. The states:
 *   waiting   `restart` runs. Requests are answered "link_down" at once.
 *   running   the process is watched. It is replaced when it exits, or stops reading.
 *   stopping  its input is closed; a little later it gets SIGTERM, and at the end SIGKILL.
 * Nothing that the program does, or fails to do, holds up the gateway or another wire.
 */
#include "command/command.h"

#include <poll.h>
#include <signal.h>

#include "command/check.h"
#include "command/launch.h"
#include "event/reader.h"
#include "io/process.h"
#include "io/report_limit.h"
#include "io/report_once.h"

#define FIRST_RESTART_DELAY MILLISECONDS(250)
#define LONGEST_RESTART_DELAY SECONDS(4)
#define STEADY_RUN SECONDS(10) /* after this, the delay begins anew */
#define STALL_TIMEOUT SECONDS(5)
#define MAX_UNSENT (8U << 20)
#define CONGESTION_PAUSE MILLISECONDS(10)
#define EXIT_GRACE MILLISECONDS(500)
#define MAX_LAST_READS 64 /* more than a pipe holds */

struct command {
	struct wire wire;
	struct hub_port *hub;
	struct launch launch;
	char *output_name;

	struct process process;
	struct event_reader reader;
	struct report_limit bad_lines;
	struct timer resume; /* reading, once the stages have caught up */
	struct timer stall;  /* runs while input waits for the program */
	uint64_t written_before_stall;

	struct timer restart, terminate;
	usec_t started_at, restart_delay;
	int64_t starts;
};

/* From the program */

static void complain(void *owner, const char *text)
{
	struct command *command = owner;

	if (report_limit_allows(&command->bad_lines))
		report("%s:%zu: %s", command->output_name, command->reader.line, text);
}

/* Once the gateway is stopping its calls are over, and more events would only keep it from ending.
 */
static void take_events(struct command *command)
{
	struct diag diag;

	for (struct event *event; (event = event_reader_next(&command->reader));) {
		bool is_bad = command_check(command->hub, command->launch.system, event, &diag) < 0;

		if (is_bad)
			event_reader_reject(&command->reader, diag.text);
		if (is_bad || event_is(event, "tick") || command->hub->stopping)
			event_free(event);
		else
			hub_put(command->hub, event);
	}
}

static void read_events(struct command *command)
{
	struct diag diag;

	if (input_fill(&command->reader.input, &diag) < 0)
		report("%s", diag.text);
	take_events(command);
}

/* A program that writes faster than the stages work waits for them, in its own write(). */
static void watch_output(void *owner)
{
	struct command *command = owner;
	bool must_wait = hub_is_congested(command->hub);

	watch_change(&command->process.output,
		     must_wait || command->reader.input.ended ? 0 : EPOLLIN);
	if (must_wait)
		timer_start(&command->resume, CONGESTION_PAUSE);
}

static void readable(void *command)
{
	read_events(command);
	watch_output(command);
}

/* Its life */

static bool has_output(const struct command *command)
{
	struct pollfd output = { .fd = command->process.child.output, .events = POLLIN };

	return !command->reader.input.ended && poll(&output, 1, 0) > 0;
}

/* Kills what is left of it and of all that it started, takes its last events, and says how it
 * ended. */
static void reap(struct command *command, struct diag *fate)
{
	struct process *process = &command->process;

	process_unwatch(process);
	child_signal(&process->child, SIGKILL);
	for (int i = 0; i < MAX_LAST_READS && has_output(command); i++)
		read_events(command);
	input_add(&command->reader.input, NULL, 0);
	take_events(command);
	diag_printf(fate, "the command has exited");
	child_wait(&process->child, fate);
	command->reader.input.fd = -1;
	event_reader_close(&command->reader);
	buf_free(&process->unsent);
	timer_stop(&command->resume);
	timer_stop(&command->stall);
	timer_stop(&command->terminate);
}

static void go_down(struct command *command, const char *why)
{
	char delay[USEC_TEXT_SIZE];

	if (command->hub->stopping)
		return;
	if (hub_clock(command->hub)->now - command->started_at >= STEADY_RUN)
		command->restart_delay = 0;
	command->restart_delay =
		CLAMP(2 * command->restart_delay, FIRST_RESTART_DELAY, LONGEST_RESTART_DELAY);
	usec_format(command->restart_delay, delay);
	report("%s: %s; starting it again in %s s", command->launch.system, why, delay);
	hub_put_link_state(command->hub, command->launch.system, false);
	timer_start(&command->restart, command->restart_delay);
}

static void ended(void *owner)
{
	struct command *command = owner;
	bool has_exited = child_has_ended(&command->process.child);
	struct diag fate;

	reap(command, &fate);
	go_down(command, has_exited ? fate.text : "the command has closed its input");
}

static void start(void *owner)
{
	static const struct process_handlers handlers = { readable, ended };
	struct command *command = owner;
	struct diag diag;

	command->started_at = hub_clock(command->hub)->now;
	command->starts++;
	if (launch_start(&command->launch, &command->process.child, &diag) < 0) {
		go_down(command, diag.text);
		return;
	}
	command->reader = (struct event_reader){ .complain = complain, .context = command };
	input_attach(&command->reader.input, command->process.child.output, command->output_name);
	process_watch(&command->process, command->hub->io, &handlers, command);
	hub_put_link_state(command->hub, command->launch.system, true);
}

static void terminate(void *command)
{
	child_signal(&((struct command *)command)->process.child, SIGTERM);
}

/* To the program */

static void expect_reading(struct command *command)
{
	if (!command->process.unsent.length || timer_running(&command->stall))
		return;
	command->written_before_stall = command->process.written;
	timer_start(&command->stall, STALL_TIMEOUT);
}

static void replace(struct command *command, const char *why)
{
	struct diag ignored;

	reap(command, &ignored);
	go_down(command, why);
}

static void check_stall(void *owner)
{
	struct command *command = owner;

	if (command->process.written == command->written_before_stall)
		replace(command, "the command has stopped reading its input");
	else
		expect_reading(command);
}

static void command_deliver(struct wire *wire, const struct event *event)
{
	struct command *command = (struct command *)wire;
	struct process *process = &command->process;

	if (event_side(event, "dst") != SIDE_LMR)
		return;
	if (process->unsent.length > MAX_UNSENT)
		replace(command, "the command reads its input too slowly");
	if (process_is_watched(process)) {
		event_format(event, &process->unsent);
		process_flush(process);
		expect_reading(command);
	} else if (event_is(event, "media.frame")) {
		report_once("%s: dropping voice while the command is not running",
			    command->launch.system);
	} else if (!event_is(event, "floor.request")) {
		hub_put_result(command->hub, SIDE_LMR, event, RESULT_LINK_DOWN);
	}
}

/* The wire */

static int command_open(struct wire **result, const struct wire_config *config,
			struct hub_port *hub, struct diag *diag)
{
	struct command *command = xalloc(sizeof(*command));
	struct clock *clock = hub_clock(hub);

	command->hub = hub;
	launch_init(&command->launch, config->system, config->invocation);
	command->output_name = xasprintf("(%s's command)", config->system->name);
	report_limit_init(&command->bad_lines, clock, "bad lines of a command");
	timer_init(&command->resume, clock, watch_output, command);
	timer_init(&command->stall, clock, check_stall, command);
	timer_init(&command->restart, clock, start, command);
	timer_init(&command->terminate, clock, terminate, command);
	timer_start(&command->restart, 0);
	*result = &command->wire;
	return 0;
}

static void command_describe(const struct wire *wire, struct event *status)
{
	const struct command *command = (const struct command *)wire;

	event_set_bool(status, "up", process_is_watched(&command->process));
	event_set_int(status, "starts", command->starts);
	event_set_int(status, "unread_bytes", (int64_t)command->process.unsent.length);
}

static bool command_is_busy(const struct wire *wire)
{
	const struct command *command = (const struct command *)wire;

	return command->hub->stopping && process_is_watched(&command->process);
}

static void command_stop(struct wire *wire)
{
	struct command *command = (struct command *)wire;

	timer_stop(&command->restart);
	if (!process_is_watched(&command->process))
		return;
	timer_start(&command->terminate, EXIT_GRACE);
	command->process.is_last = true;
	process_flush(&command->process);
}

static void command_close(struct wire *wire)
{
	struct command *command = (struct command *)wire;
	struct diag ignored;

	if (process_is_watched(&command->process))
		reap(command, &ignored);
	timer_stop(&command->restart);
	report_limit_free(&command->bad_lines);
	launch_free(&command->launch);
	free(command->output_name);
	free(command);
}

const struct wire_type command_wire = {
	.protocol = "command",
	.open = command_open,
	.deliver = command_deliver,
	.describe = command_describe,
	.is_busy = command_is_busy,
	.stop = command_stop,
	.close = command_close,
};
