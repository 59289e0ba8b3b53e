/* Chooses between the prompt and scripts, and reports on scripts as TAP. */
#include <unistd.h>

#include "base/text.h"
#include "cli/output.h"
#include "prompt.h"
#include "script.h"
#include "site/control_socket.h"

static struct {
	bool attach, verbose;
	const char *socket;
} options;

struct run {
	const struct invocation *invocation;
	char *socket;
	char *const *command;
	unsigned tests;
	int status;
};

static void start(struct run *run, struct script *script)
{
	struct diag diag;

	*script = (struct script){ .names = json_object(), .site = run->invocation->site };
	if (session_open(&script->session, run->invocation, run->socket, run->command, &diag) < 0)
		die("%s", diag.text);
}

static int finish(struct script *script, struct diag *diag)
{
	json_decref(script->names);
	return session_close(&script->session, diag);
}

/* In a TAP line, # would begin a directive. */
static void write_result(struct run *run, bool passed, const char *name, size_t line,
			 const char *text)
{
	char *description =
		line ? xasprintf("%s:%zu: %s", name, line, text) : xasprintf("%s: %s", name, text);

	text_make_printable(description);
	output_printf("%sok %u - ", passed ? "" : "not ", ++run->tests);
	for (const char *at = description; *at; at++)
		output_printf("%s%c", *at == '#' ? "\\" : "", *at);
	output_printf("\n");
	if (!passed)
		run->status = MAX(run->status, EXIT_BAD_INPUT);
	free(description);
}

static void write_comment(void *context, const struct event *event)
{
	char *text = script_spell(event);

	if (!event_is(event, "tick"))
		output_printf("#   %s\n", text);
	free(text);
}

/* Returns false if the script cannot go on. */
static bool run_line(struct run *run, struct script *script, const struct input *input, char *line)
{
	const struct session *session = &script->session;
	struct diag diag;
	enum outcome outcome = script_run_line(script, line, &diag);

	if (outcome == LINE_HOLDS || outcome == LINE_FAILS)
		write_result(run, outcome == LINE_HOLDS, input->name, input->line_number,
			     text_trim(line));
	if (outcome == LINE_FAILS) {
		output_printf("# %s; the last step sent:\n", diag.text);
		for (size_t i = session->step_began; i < session->history.count; i++)
			write_comment(NULL, queue_at(&session->history, i));
	} else if (outcome >= LINE_IS_BAD) {
		write_result(run, false, input->name, input->line_number, diag.text);
		report("%s:%zu: %s", input->name, input->line_number, diag.text);
	}
	return outcome != LINE_ENDS_ALL;
}

static int run_lines(struct run *run, struct script *script, struct input *input, struct diag *diag)
{
	size_t length;
	char *line;
	int rc;

	while ((rc = input_line(input, &line, &length, diag)) >= 0) {
		if (rc == 1 && !run_line(run, script, input, line))
			return 0;
		if (rc == 1)
			continue;
		output_flush();
		if (input->ended || (rc = input_fill(input, diag)) < 0)
			break;
	}
	if (rc == -E2BIG)
		diag_prefix(diag, "%s:%zu", input->name, input->line_number);
	return rc;
}

/* Each script has a pipeline of its own, so that none depends on another. */
static void run_script(struct run *run, const char *path)
{
	struct script script;
	struct input input;
	struct diag diag;
	unsigned tests_before = run->tests;
	int rc = input_open(&input, path, &diag);

	if (rc == 0) {
		struct diag end;

		start(run, &script);
		script.session.show = options.verbose ? write_comment : NULL;
		rc = run_lines(run, &script, &input, &diag);
		if (finish(&script, &end) < 0)
			write_result(run, false, input.name, 0, end.text);
		input_close(&input);
	}
	if (rc < 0) {
		report("%s", diag.text);
		write_result(run, false, path, 0, "cannot be read");
		run->status = EXIT_CANNOT_RUN;
	} else if (run->tests == tests_before) {
		output_printf("ok %u # SKIP the script checks nothing\n", ++run->tests);
	}
}

static int run_prompt(struct run *run)
{
	struct script script;
	struct diag diag;

	start(run, &script);

	int status = prompt_run(&script);

	finish(&script, &diag);
	return status;
}

static int run_console(struct invocation *invocation)
{
	size_t scripts = invocation->operand_count - invocation->command_length;
	char **paths = invocation->operands;
	struct run run = { invocation, .command = paths[scripts] ? paths + scripts : NULL };

	if (options.attach || options.socket)
		run.socket = options.socket ? xstrdup(options.socket)
					    : control_socket_path(invocation->site, false);
	if (run.socket && run.command)
		die("give either a gateway to attach to, or a command");
	if (scripts == 0 && isatty(STDIN_FILENO)) {
		run.status = run_prompt(&run);
	} else {
		output_printf("TAP version 13\n");
		for (size_t i = 0; i < MAX(scripts, 1); i++)
			run_script(&run, scripts > 0 ? paths[i] : "-");
		output_printf("1..%u\n", run.tests);
	}
	free(run.socket);
	return run.status;
}

int main(int argc, char **argv)
{
	static const struct cli_option console_options[] = {
		{ "attach", 0, NULL, "talk to the gateway that serves this site",
		  .flag = &options.attach },
		{ "socket", 0, "PATH", "talk to the gateway at this socket",
		  .value = &options.socket },
		{ "verbose", 'v', NULL, "with scripts, show every event as a comment",
		  .flag = &options.verbose },
		{ 0 },
	};
	static const struct cli_command commands[] = {
		{ NULL, "[SCRIPT...] [-- COMMAND...]",
		  "Play scenarios against the stages, or COMMAND: at a prompt, or from scripts.", 0,
		  CLI_ANY_NUMBER, console_options, run_console },
		{ 0 },
	};
	static const struct cli_tool tool = { "iwf-console", "type or run scenarios", commands };

	return invoke_tool(&tool, argc, argv);
}
