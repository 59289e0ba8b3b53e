/* A program, or a pipeline of them, with a pipe to its input and one from its output. */
#ifndef IWF_CLI_CHILD_H
#define IWF_CLI_CHILD_H

#include <sys/types.h>

#include "base/diag.h"

#define CHILD_MAX_PROGRAMS 8

/* It has a process group of its own, so that a Ctrl-C reaches only us, and we end it in order. */
struct child {
	int input; /* -1 once closed; neither blocks */
	int output;
	size_t count;
	pid_t pids[CHILD_MAX_PROGRAMS];
	char *names[CHILD_MAX_PROGRAMS]; /* for messages; the owner may replace them */
};

int child_start(struct child *child, const char *const *argv, struct diag *diag);

/* `commands` ends with NULL. */
int child_start_pipeline(struct child *child, const char *const *const *commands,
			 struct diag *diag);

void child_close_input(struct child *child);
void child_signal(const struct child *child, int signal);

/* Whether any of its programs has ended. */
bool child_has_ended(const struct child *child);

/*
 * Closes the pipes and waits. Returns the worst exit status; EXIT_CANNOT_RUN stands for any
 * above that, and for a signal. If `diag` is not NULL it then names the program and its fate.
 */
int child_wait(struct child *child, struct diag *diag);

#endif
