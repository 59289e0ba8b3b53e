/* iwf-floor: its commands. */
#include "filter.h"
#include "messages.h"

static const struct cli_command commands[] = {
	{ NULL, "[FILE]...", "Decide who may talk, and pass on only that voice.", 0, CLI_ANY_NUMBER,
	  filter_options, run_filter },
	{ "decode", "[HEX]...",
	  "Print each floor message as JSON; from standard input if none is given.", 0,
	  CLI_ANY_NUMBER, NULL, run_decode },
	{ "encode", "[JSON]...", "Print each such object, or floor event, as a message in hex.", 0,
	  CLI_ANY_NUMBER, NULL, run_encode },
	{ 0 },
};

int main(int argc, char **argv)
{
	static const struct cli_tool tool = { "iwf-floor", "floor control across MCPTT and LMR",
					      commands };

	return invoke_tool(&tool, argc, argv);
}
