/* How every tool starts: with its command line read, and its site loaded. */
#ifndef IWF_SITE_INVOCATION_H
#define IWF_SITE_INVOCATION_H

#include "cli/options.h"
#include "site/site.h"

/* What a command is run with. */
struct invocation {
	char **operands; /* ends with NULL */
	size_t operand_count;
	size_t command_length; /* how many of them came after "--" */
	const char *site_path; /* NULL: built-in defaults */
	const char *db_path;   /* NULL: no store */
	struct site *site;     /* loaded; a command may put another in its place */
};

/* The whole of a tool's main(): parses, loads the site, runs the command, flushes the output. */
int invoke_tool(const struct cli_tool *tool, int argc, char **argv);

#endif
