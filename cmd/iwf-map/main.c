/* The table of iwf-map's commands. */
#include "add.h"
#include "check.h"
#include "filter.h"
#include "import.h"
#include "list.h"
#include "lookup.h"
#include "remove.h"
#include "stage/stage.h"

static const struct cli_option filter_options[] = { STAGE_OPTIONS, { 0 } };

static const struct cli_command commands[] = {
	{ NULL, "[FILE]...", "Give each party of each event both its names.", 0, CLI_ANY_NUMBER,
	  filter_options, run_filter },
	{ "lookup", "[ID]...",
	  "Print the other name of each URI or LMR identity; one a line from standard input if none is given.",
	  0, CLI_ANY_NUMBER, lookup_options, run_lookup },
	{ "add", "LMR-ID [URI]", "Store an entry.", 1, 2, add_options, run_add },
	{ "remove", "ID...", "Remove the entries or leases that have these names.", 1,
	  CLI_ANY_NUMBER, remove_options, run_remove },
	{ "list", NULL, "Show the entries of the site file and the store.", 0, 0, list_options,
	  run_list },
	{ "import", "FILE", "Store every radio or talkgroup of a list, all or none.", 1, 1,
	  import_options, run_import },
	{ "export", NULL, "Print the store as CSV, which import reads.", 0, 0, export_options,
	  run_export },
	{ "check", NULL, "Find the clashes between site file, store, rules and pools.", 0, 0, NULL,
	  run_check },
	{ 0 },
};

int main(int argc, char **argv)
{
	static const struct cli_tool tool = { "iwf-map",
					      "map LMR identities to MCPTT URIs and back",
					      commands };

	return invoke_tool(&tool, argc, argv);
}
