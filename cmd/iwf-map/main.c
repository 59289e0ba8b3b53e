#include "commands.h"
#include "stage.h"

static const struct cli_option filter_options[] = { STAGE_OPTIONS, { 0 } };

static const struct cli_command commands[] = {
	{ NULL, "[FILE]...", "Give each party of each event both its names.", 0, CLI_ANY_NUMBER,
	  filter_options, run_filter },
	{ "lookup", "ID...", "Print the other name of each URI or LMR identity.", 1, CLI_ANY_NUMBER,
	  lookup_options, run_lookup },
	{ 0 },
};

int main(int argc, char **argv)
{
	static const struct cli_tool tool = { "iwf-map",
					      "map LMR identities to MCPTT URIs and back",
					      commands };

	return cli_main(&tool, argc, argv);
}
