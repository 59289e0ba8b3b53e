/*
 * The site is loaded only if a command is to run, so --help and --version work with a bad site
 * file. What is freed afterwards is the site that the invocation holds by then. SIGPIPE is ignored,
 * so that a write to a closed pipe or socket fails with EPIPE.
 */
#include "site/invocation.h"

#include <signal.h>

#include "cli/output.h"

static int run(const struct cli_line *line)
{
	struct invocation invocation = {
		.operands = line->operands,
		.operand_count = line->operand_count,
		.command_length = line->command_length,
		.site_path = line->site_path,
		.db_path = line->db_path,
	};
	struct diag diag;

	if (site_load(&invocation.site, invocation.site_path, &diag) < 0)
		die("%s", diag.text);

	int status = line->command->run(&invocation);

	site_free(invocation.site);
	return status;
}

int invoke_tool(const struct cli_tool *tool, int argc, char **argv)
{
	report_as(tool->name);
	signal(SIGPIPE, SIG_IGN);

	struct cli_line line = cli_parse(tool, argc, argv);
	int status = line.command ? run(&line) : EXIT_DONE;

	output_flush();
	return status;
}
