#include "commands.h"
#include "stage/stage.h"

struct store *open_for_reading(const struct invocation *invocation)
{
	struct store *store = NULL;
	struct diag diag;

	if (invocation->db_path &&
	    store_open(&store, invocation->db_path, false, &map_schema, &diag) < 0)
		die("%s", diag.text);
	return store;
}

struct store *open_for_writing(const struct invocation *invocation)
{
	struct store *store = NULL;
	struct diag diag;

	if (!invocation->db_path)
		die("this changes the store: give --db FILE, or set IWF_DB");
	if (store_open(&store, invocation->db_path, true, &map_schema, &diag) < 0)
		die("%s", diag.text);
	return store;
}

int parse_either_kind(const struct site *site, const char *text, enum id_kind kind,
		      struct lmr_id *id, struct diag *diag)
{
	struct diag ignored;

	if (lmr_id_parse(id, text, kind, &site->systems, diag) < 0 &&
	    (kind == ID_GROUP || lmr_id_parse(id, text, ID_GROUP, &site->systems, &ignored) < 0))
		return -EINVAL;
	return lmr_id_check_assignable(id, diag);
}

const struct lmr_system *system_named(const struct site *site, const char *name)
{
	const struct lmr_system *system = dict_get(&site->systems, name);
	struct buf names = { 0 };

	if (system || !name)
		return system;
	dict_foreach (system, &site->systems)
		buf_printf(&names, "%s%s", names.length ? ", " : "", system->name);
	report("--system is \"%s\"; expected a system of the site file (%s)", name,
	       names.length ? names.data : "it has none");
	buf_free(&names);
	exit(EXIT_CANNOT_RUN);
}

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
