/*
 * A first shell sets the directory and the environment, and then becomes the one that runs the
 * command. It gets every value as an argument, so none is ever read as shell syntax.
 */
#include "command/launch.h"

#include <unistd.h>

#define SCRIPT                                                                                     \
	"cd \"${1%/*}/\" && IWF_SITE=$1 IWF_DB=$2 IWF_SYSTEM=$3 PATH=$PATH:$PWD exec /bin/sh -c \"$4\" \"$3\""

static char *absolute(const char *path)
{
	char *directory = path && *path != '/' ? getcwd(NULL, 0) : NULL;
	char *result = directory ? xasprintf("%s/%s", directory, path) : xstrdup(or_else(path, ""));

	free(directory);
	return result;
}

void launch_init(struct launch *launch, const struct lmr_system *system,
		 const struct invocation *invocation)
{
	*launch = (struct launch){
		.command = xstrdup(system->link.command),
		.system = xstrdup(system->name),
		.site_path = absolute(invocation->site_path),
		.db_path = absolute(invocation->db_path),
	};
}

void launch_free(struct launch *launch)
{
	free(launch->command);
	free(launch->system);
	free(launch->site_path);
	free(launch->db_path);
}

int launch_start(const struct launch *launch, struct child *child, struct diag *diag)
{
	const char *argv[] = { "/bin/sh",
			       "-c",
			       SCRIPT,
			       launch->system,
			       launch->site_path,
			       launch->db_path,
			       launch->system,
			       launch->command,
			       NULL };
	int rc = child_start(child, argv, diag);

	if (rc == 0)
		replace_string(&child->names[0], "the command");
	return rc;
}
