/* The six stages as a child. */
#ifndef IWF_STAGE_PIPELINE_H
#define IWF_STAGE_PIPELINE_H

#include "cli/child.h"
#include "site/invocation.h"

/*
 * Runs the stages that are installed beside this program, or else `command`: one word for the
 * shell, or a program with its arguments. The site file and store go by the environment.
 */
int pipeline_start(struct child *child, const struct invocation *invocation, char *const *command,
		   bool persist, struct diag *diag);

/* Ends its input, discards its last output, and kills it if it lingers. Returns as child_wait(). */
int pipeline_finish(struct child *child, struct diag *diag);

#endif
