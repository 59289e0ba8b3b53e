/*
 * Reads the arguments that several commands share. A bad option ends the program; a bad identity is
 * only an error, so that the command can go on to the next.
 */
#include "arguments.h"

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
