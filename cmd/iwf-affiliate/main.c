#include "filter.h"
#include "list.h"
#include "requests.h"
#include "stage/stage.h"

static const struct cli_option filter_options[] = { STAGE_OPTIONS, { 0 } };

static const struct cli_command commands[] = {
	{ NULL, "[FILE]...", "Answer and pass on the affiliations in a stream of events.", 0,
	  CLI_ANY_NUMBER, filter_options, run_filter },
	{ "list", "[GROUP]...", "Show who is on which group, from the store.", 0, CLI_ANY_NUMBER,
	  list_options, run_list },
	{ "add", "GROUP USER...", "Print a request to affiliate each user.", 2, CLI_ANY_NUMBER,
	  request_options, run_add },
	{ "remove", "GROUP USER...", "Print a request to de-affiliate each user.", 2,
	  CLI_ANY_NUMBER, request_options, run_remove },
	{ 0 },
};

int main(int argc, char **argv)
{
	static const struct cli_tool tool = { "iwf-affiliate",
					      "keep track of who is on which group", commands };

	return invoke_tool(&tool, argc, argv);
}
