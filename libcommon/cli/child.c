/*
 * Each program's output is piped to the next one's input, and all share the process group of the
 * first, so one signal reaches whatever they start. Signals that we block or ignore are reset for
 * them.
 */
#include "cli/child.h"

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

/* Returns an errno. */
static int spawn(struct child *child, const char *const *argv, int input, int output)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t none, piping;

	sigemptyset(&none);
	sigemptyset(&piping);
	sigaddset(&piping, SIGPIPE);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK |
						      POSIX_SPAWN_SETSIGDEF);
	posix_spawnattr_setpgroup(&attributes, child->count ? child->pids[0] : 0);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setsigdefault(&attributes, &piping);

	int error = posix_spawnp(&child->pids[child->count], argv[0], &actions, &attributes,
				 (char *const *)argv, environ);

	if (!error)
		child->names[child->count++] = xstrdup(argv[0]);
	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&actions);
	return error;
}

int child_start_pipeline(struct child *child, const char *const *const *commands, struct diag *diag)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC) < 0)
		return diag_set(diag, -EIO, "cannot make a pipe: %s", strerror(errno));
	*child = (struct child){ .input = ends[1], .output = ends[0] };

	for (; *commands; commands++) {
		int error = pipe2(ends, O_CLOEXEC) < 0 ? errno : 0;

		if (!error) {
			error = spawn(child, *commands, child->output, ends[1]);
			close(ends[1]);
			close(child->output);
			child->output = ends[0];
		}
		if (error) {
			child_wait(child, NULL);
			return diag_set(diag, -EIO, "cannot run %s: %s", (*commands)[0],
					strerror(error));
		}
	}
	fcntl(child->input, F_SETFL, O_NONBLOCK);
	fcntl(child->output, F_SETFL, O_NONBLOCK);
	return 0;
}

int child_start(struct child *child, const char *const *argv, struct diag *diag)
{
	return child_start_pipeline(child, (const char *const *const[]){ argv, NULL }, diag);
}

void child_close_input(struct child *child)
{
	if (child->input >= 0)
		close(child->input);
	child->input = -1;
}

void child_signal(const struct child *child, int signal)
{
	if (child->count)
		kill(-child->pids[0], signal);
}

bool child_has_ended(const struct child *child)
{
	for (size_t i = 0; i < child->count; i++) {
		siginfo_t fate = { 0 };

		if (waitid(P_PID, (id_t)child->pids[i], &fate, WEXITED | WNOHANG | WNOWAIT) == 0 &&
		    fate.si_pid)
			return true;
	}
	return false;
}

int child_wait(struct child *child, struct diag *diag)
{
	int worst = EXIT_DONE;

	child_close_input(child);
	close(child->output);
	for (size_t i = 0; i < child->count; i++) {
		const char *name = child->names[i];
		int fate = 0;

		while (waitpid(child->pids[i], &fate, 0) < 0 && errno == EINTR)
			continue;

		int status =
			WIFEXITED(fate) ? MIN(WEXITSTATUS(fate), EXIT_CANNOT_RUN) : EXIT_CANNOT_RUN;

		if (diag && status > worst && WIFEXITED(fate))
			diag_printf(diag, "%s exited with status %d", name, WEXITSTATUS(fate));
		else if (diag && status > worst)
			diag_printf(diag, "%s was ended by a signal: %s", name,
				    strsignal(WTERMSIG(fate)));
		worst = MAX(worst, status);
		free(child->names[i]);
	}
	*child = (struct child){ .input = -1, .output = -1 };
	return worst;
}
