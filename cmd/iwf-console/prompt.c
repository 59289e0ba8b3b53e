/* The terminal: lines are typed at a prompt, and what comes back is shown above it. */
#include "prompt.h"

#include <poll.h>
#include <readline/history.h>
#include <readline/readline.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "base/text.h"
#include "completion.h"

#define HISTORY_LENGTH 1000

static const char help[] =
	"mcptt TYPE KEY=VALUE...   an event arrives from MCPTT\n"
	"lmr TYPE KEY=VALUE...     an event arrives from the radio side\n"
	"wait SECONDS              time passes\n"
	"expect SIDE TYPE KEY=VALUE...   the IWF has just sent such an event; also once, never, seen\n"
	"quit, or Ctrl-D           leave\n"
	"Tab completes. Try: lmr call.request lmr_group=p25:BEE00.1A2.0064 lmr_user=p25:BEE00.1A2.0003E9\n";

/* readline passes its callbacks no context. */
static struct {
	struct script *script;
	bool is_typing;
	bool is_over;
	int status;
	int64_t frames; /* of voice, since the last other event */
} prompt;

static volatile sig_atomic_t interrupted;

static void interrupt(int signal)
{
	interrupted = 1;
}

static void show(void *context, const struct event *event)
{
	bool is_voice = event_is(event, "media.frame");
	bool is_echo = !prompt.script->session.is_live && event_side(event, "src") != SIDE_IWF &&
		       !event_has(event, "dropped");

	completion_learn(event);
	if (is_echo || event_side(event, "dst") == SIDE_IWF || event_is(event, "tick"))
		return;
	prompt.frames = is_voice ? prompt.frames + 1 : 0;
	if (prompt.frames > 1 && prompt.is_typing)
		return;

	char *text = script_spell(event);

	if (prompt.is_typing)
		rl_clear_visible_line();
	printf("  %s\n", text);
	if (prompt.is_typing)
		rl_forced_update_display();
	fflush(stdout);
	free(text);
}

static void run(const char *line)
{
	struct diag diag;
	enum outcome outcome = script_run_line(prompt.script, line, &diag);

	if (outcome == LINE_HOLDS)
		printf("  ok\n");
	else if (outcome == LINE_FAILS)
		printf("  not ok: %s\n", diag.text);
	else if (outcome != LINE_DONE)
		report("%s", diag.text);
	if (outcome == LINE_ENDS_ALL) {
		prompt.is_over = true;
		prompt.status = EXIT_CANNOT_RUN;
	}
}

static void take_line(char *typed)
{
	const char *line = typed ? text_trim(typed) : "quit";

	prompt.is_typing = false;
	if (typed && *line)
		add_history(line);
	if (streq(line, "quit") || streq(line, "exit"))
		prompt.is_over = true;
	else if (streq(line, "help") || streq(line, "?"))
		fputs(help, stdout);
	else
		run(line);
	if (prompt.is_over)
		rl_callback_handler_remove();
	prompt.is_typing = true;
	fflush(stdout);
	free(typed);
}

static void abandon_line(void)
{
	interrupted = 0;
	rl_callback_sigcleanup();
	rl_replace_line("", 0);
	rl_crlf();
	rl_on_new_line();
	rl_redisplay();
}

static void turn(struct session *session)
{
	struct pollfd ready[] = { { .fd = STDIN_FILENO, .events = POLLIN },
				  { .fd = session->reader.input.fd, .events = POLLIN } };
	struct diag diag;

	poll(ready, ARRAY_SIZE(ready), -1);
	if (interrupted)
		abandon_line();
	if (ready[1].revents && session_listen(session, 0, &diag) < 0) {
		rl_clear_visible_line();
		rl_callback_handler_remove();
		report("%s", diag.text);
		prompt.is_over = true;
		prompt.status = EXIT_CANNOT_RUN;
	} else if (ready[0].revents) {
		rl_callback_read_char();
	}
}

int prompt_run(struct script *script)
{
	char *history = getenv("HOME") ? xasprintf("%s/.iwf_history", getenv("HOME")) : NULL;

	prompt.script = script;
	prompt.is_typing = true;
	script->session.show = show;
	rl_readline_name = "iwf-console";
	rl_catch_signals = 0;
	sigaction(SIGINT, &(struct sigaction){ .sa_handler = interrupt }, NULL);
	completion_start(script->site);
	stifle_history(HISTORY_LENGTH);
	if (history)
		read_history(history);
	printf("Type help for the syntax. Tab completes.\n");
	rl_callback_handler_install("iwf> ", take_line);
	while (!prompt.is_over)
		turn(&script->session);
	if (history)
		write_history(history);
	completion_finish();
	free(history);
	return prompt.status;
}
