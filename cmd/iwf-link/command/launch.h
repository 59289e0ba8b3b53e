/*
 * How the program of a `command` link is started: beside the site file, and told which system it
 * is.
 */
#ifndef IWF_LINK_COMMAND_LAUNCH_H
#define IWF_LINK_COMMAND_LAUNCH_H

#include "cli/child.h"
#include "site/invocation.h"

/* It owns its strings, since the site that they came from may be reloaded. */
struct launch {
	char *command;
	char *system;
	char *site_path, *db_path; /* absolute; the second is "" if there is no store */
};

void launch_init(struct launch *launch, const struct lmr_system *system,
		 const struct invocation *invocation);
void launch_free(struct launch *launch);

int launch_start(const struct launch *launch, struct child *child, struct diag *diag);

#endif
