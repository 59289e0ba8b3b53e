/* Command lines. One table gives a tool its subcommands, its options and its --help. */
#ifndef IWF_CLI_OPTIONS_H
#define IWF_CLI_OPTIONS_H

#include "base/base.h"

#define IWF_VERSION "0.1.0"
#define CLI_ANY_NUMBER SIZE_MAX

/* A table of these ends with a row that has no name. Each sets either `flag` or `value`. */
struct cli_option {
	const char *name;
	char letter;
	const char *argument; /* its name in --help */
	const char *help;
	bool *flag;
	const char **value;
};

struct invocation;

/* A table of these ends with a row that has no `run`. */
struct cli_command {
	const char *name; /* NULL: what the tool does without a subcommand */
	const char *operands;
	const char *help;
	size_t min_operands, max_operands;
	const struct cli_option *options;
	int (*run)(struct invocation *invocation); /* returns an exit status */
};

struct cli_tool {
	const char *name;
	const char *summary;
	const struct cli_command *commands;
};

/* What the command line asks for. */
struct cli_line {
	const struct cli_command *command; /* NULL: only help or the version, which is printed */
	char **operands;		   /* ends with NULL */
	size_t operand_count;
	size_t command_length;		 /* how many of them came after "--" */
	const char *site_path, *db_path; /* from the options or the environment, or NULL */
};

/* Sets the variables of the options given. Ends the program if the line is wrong. */
struct cli_line cli_parse(const struct cli_tool *tool, int argc, char **argv);

/* These give `fallback` if the option was not given, and end the program if it is wrong. */
uint64_t cli_number(const char *option, const char *value, uint64_t min, uint64_t max,
		    uint64_t fallback);
int cli_choice(const char *option, const char *value, const char *const *choices, int fallback);

#endif
