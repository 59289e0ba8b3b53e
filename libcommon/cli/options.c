/*
 * cli_parse() works in three steps: getopt_long() collects the options of all subcommands, the
 * first operand chooses the subcommand, and apply_options() sets that one's variables. So within a
 * tool, options of one name must agree on their letter and on whether they take a value, and there
 * may be at most MAX_OPTIONS names.
 */
#include "cli/options.h"

#include <getopt.h>
#include <stdio.h>

#include "base/diag.h"
#include "base/text.h"
#include "cli/output.h"

#define MAX_OPTIONS 48
#define FIRST_LONG_ONLY 256

static struct {
	const char *site;
	const char *db;
	bool help;
	bool version;
} common;

static const struct cli_option common_options[] = {
	{ "site", 'c', "FILE", "the site file (default: $IWF_SITE)", .value = &common.site },
	{ "db", 0, "FILE", "the store (default: $IWF_DB)", .value = &common.db },
	{ "help", 'h', NULL, "show this help", .flag = &common.help },
	{ "version", 0, NULL, "show the version", .flag = &common.version },
	{ 0 },
};

/* Options may come before the subcommand, so all of a tool's are parsed together. */
struct parser {
	const struct cli_tool *tool;
	const struct cli_option *known[MAX_OPTIONS];
	size_t count;
	struct option long_options[MAX_OPTIONS + 1];
	char letters[2 * MAX_OPTIONS + 2];
	bool given[MAX_OPTIONS];
	const char *values[MAX_OPTIONS];
};

/* Collecting the options, and giving them to the subcommand */

static const struct cli_option *find_option(const struct cli_option *options, const char *name)
{
	for (; options && options->name; options++)
		if (streq(options->name, name))
			return options;
	return NULL;
}

static void register_option(struct parser *parser, const struct cli_option *option)
{
	size_t index = parser->count;
	size_t letters = strlen(parser->letters);

	for (size_t i = 0; i < index; i++)
		if (streq(parser->known[i]->name, option->name))
			return;
	parser->known[parser->count++] = option;
	parser->long_options[index] = (struct option){
		.name = option->name,
		.has_arg = option->argument ? required_argument : no_argument,
		.val = option->letter ? option->letter : FIRST_LONG_ONLY + (int)index,
	};
	if (option->letter) {
		parser->letters[letters] = option->letter;
		parser->letters[letters + 1] = option->argument ? ':' : '\0';
	}
}

static void register_options(struct parser *parser, const struct cli_option *options)
{
	for (; options && options->name; options++)
		register_option(parser, options);
}

static void parse_options(struct parser *parser, int argc, char **argv)
{
	const char *tool = parser->tool->name;
	int code;

	register_options(parser, common_options);
	for (const struct cli_command *command = parser->tool->commands; command->run; command++)
		register_options(parser, command->options);

	while ((code = getopt_long(argc, argv, parser->letters, parser->long_options, NULL)) !=
	       -1) {
		if (code == ':')
			die("%s needs a value; see %s --help", argv[optind - 1], tool);
		if (code == '?' && optopt && !starts_with(argv[optind - 1], "--"))
			die("unknown option -%c; see %s --help", optopt, tool);
		if (code == '?')
			die("unknown option %s; see %s --help", argv[optind - 1], tool);
		for (size_t i = 0; i < parser->count; i++) {
			if (parser->long_options[i].val == code) {
				parser->given[i] = true;
				parser->values[i] = optarg;
			}
		}
	}
}

static void apply_options(const struct parser *parser, const struct cli_command *command)
{
	for (size_t i = 0; i < parser->count; i++) {
		const char *name = parser->known[i]->name;
		const struct cli_option *option = find_option(common_options, name);

		if (!parser->given[i])
			continue;
		if (!option && command)
			option = find_option(command->options, name);
		if (!option && command && !common.help)
			die("--%s does not go with %s; see %s --help", name,
			    or_else(command->name, "the filter"), parser->tool->name);
		if (option && option->flag)
			*option->flag = true;
		else if (option)
			*option->value = parser->values[i];
	}
}

static const struct cli_command *find_command(const struct cli_tool *tool, const char *word)
{
	const struct cli_command *unnamed = NULL;

	for (const struct cli_command *command = tool->commands; command->run; command++) {
		if (streq(command->name, word))
			return command;
		if (!command->name)
			unnamed = command;
	}
	return unnamed;
}

/* Help */

static void print_options(const struct cli_option *options)
{
	for (; options && options->name; options++) {
		char letter[] = { '-', options->letter, ',', '\0' };
		char *name = xasprintf("--%s %s", options->name, or_else(options->argument, ""));

		output_printf("  %3s %-18s %s\n", options->letter ? letter : "", name,
			      options->help);
		free(name);
	}
}

static void print_help(const struct cli_tool *tool)
{
	output_printf("%s - %s\n", tool->name, tool->summary);
	for (const struct cli_command *command = tool->commands; command->run; command++) {
		output_printf("\nUsage: %s%s%s [OPTION]...%s%s\n  %s\n", tool->name,
			      command->name ? " " : "", or_else(command->name, ""),
			      command->operands ? " " : "", or_else(command->operands, ""),
			      command->help);
		print_options(command->options);
	}
	output_printf("\nOptions for every form:\n");
	print_options(common_options);
	output_printf("\nExit status: 0 done, 1 some input was bad, 2 could not run. See %s(1).\n",
		      tool->name);
}

/* The whole command line */

static const char *from_environment(const char *given, const char *variable)
{
	const char *value = or_else(given, getenv(variable));

	return value && *value ? value : NULL;
}

static struct cli_line read_operands(const struct cli_tool *tool, const struct cli_command *command,
				     char **words)
{
	struct cli_line line = {
		.command = command,
		.operands = words + (command->name != NULL),
		.site_path = from_environment(common.site, "IWF_SITE"),
		.db_path = from_environment(common.db, "IWF_DB"),
	};

	while (line.operands[line.operand_count])
		line.operand_count++;
	if (line.operand_count < command->min_operands ||
	    line.operand_count > command->max_operands)
		die("%s takes %s; see %s --help", or_else(command->name, tool->name),
		    or_else(command->operands, "no operands"), tool->name);
	return line;
}

struct cli_line cli_parse(const struct cli_tool *tool, int argc, char **argv)
{
	struct parser parser = { .tool = tool, .letters = ":" };
	struct cli_line line = { 0 };
	int dashes = 1;

	while (dashes < argc && !streq(argv[dashes], "--"))
		dashes++;
	parse_options(&parser, argc, argv);

	const struct cli_command *command = find_command(tool, argv[optind]);

	apply_options(&parser, command);
	if (common.help)
		print_help(tool);
	else if (common.version)
		output_printf("%s (iwf-tools) %s\n", tool->name, IWF_VERSION);
	else if (command)
		line = read_operands(tool, command, argv + optind);
	else
		die("%s is no subcommand; expected one such as \"%s\"; see %s --help",
		    or_else(argv[optind], "nothing"), tool->commands->name, tool->name);
	line.command_length = (size_t)(argc - MIN(dashes + 1, argc));
	return line;
}

/* The values of options, which a command checks when it runs */

uint64_t cli_number(const char *option, const char *value, uint64_t min, uint64_t max,
		    uint64_t fallback)
{
	uint64_t number;

	if (!value)
		return fallback;
	if (!text_to_number(value, max, &number) || number < min)
		die("--%s is \"%s\"; expected a whole number from %" PRIu64 " to %" PRIu64, option,
		    value, min, max);
	return number;
}

int cli_choice(const char *option, const char *value, const char *const *choices, int fallback)
{
	int choice = value ? names_find(choices, value) : fallback;
	struct buf list = { 0 };

	if (!value || choice >= 0)
		return choice;
	names_add_list(&list, choices);
	report("--%s is \"%s\"; expected %s", option, value, buf_text(&list));
	buf_free(&list);
	exit(EXIT_CANNOT_RUN);
}
