/*
 * The stages are taken from beside the running program before PATH is tried, so that a build never
 * runs with the stages of an installed release.
 */
#include "stage/pipeline.h"

#include <poll.h>
#include <signal.h>
#include <unistd.h>

#define EXIT_TIMEOUT_MS 5000

static const char *const stage_names[] = {
	"iwf-map",	   "iwf-affiliate", "iwf-groupcall",
	"iwf-privatecall", "iwf-floor",	    "iwf-transcode",
};

/* The caller frees it. Falls back on PATH. */
static char *path_of(const char *name)
{
	char *self = realpath("/proc/self/exe", NULL);
	char *path =
		self ? xasprintf("%.*s/%s", (int)(strrchr(self, '/') - self), self, name) : NULL;

	free(self);
	if (path && access(path, X_OK) == 0)
		return path;
	free(path);
	return xstrdup(name);
}

static void pass_on(const char *variable, const char *value)
{
	if (value)
		setenv(variable, value, 1);
	else
		unsetenv(variable);
}

int pipeline_start(struct child *child, const struct invocation *invocation, char *const *command,
		   bool persist, struct diag *diag)
{
	pass_on("IWF_SITE", invocation->site_path);
	pass_on("IWF_DB", invocation->db_path);
	if (command && !command[1])
		return child_start(child, (const char *[]){ "/bin/sh", "-c", command[0], NULL },
				   diag);
	if (command)
		return child_start(child, (const char *const *)command, diag);

	const char *argvs[ARRAY_SIZE(stage_names)][3] = { 0 };
	const char *const *commands[ARRAY_SIZE(stage_names) + 1] = { 0 };

	for (size_t i = 0; i < ARRAY_SIZE(stage_names); i++) {
		argvs[i][0] = path_of(stage_names[i]);
		argvs[i][1] = persist ? "--persist" : NULL;
		commands[i] = argvs[i];
	}

	int rc = child_start_pipeline(child, commands, diag);

	for (size_t i = 0; i < ARRAY_SIZE(stage_names); i++)
		free((void *)argvs[i][0]);
	return rc;
}

int pipeline_finish(struct child *child, struct diag *diag)
{
	struct pollfd output = { .fd = child->output, .events = POLLIN };
	char discarded[4096];
	bool lingers;

	child_close_input(child);
	while (!(lingers = poll(&output, 1, EXIT_TIMEOUT_MS) == 0) &&
	       read(child->output, discarded, sizeof(discarded)) != 0)
		continue;
	if (lingers)
		child_signal(child, SIGKILL);
	return child_wait(child, diag);
}
