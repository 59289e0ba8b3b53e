/* iwf-map lookup */
#include "commands.h"
#include "idmap.h"
#include "output.h"

static bool groups_only;

const struct cli_option lookup_options[] = {
	{ "group", 'g', NULL, "look up groups, not users", .flag = &groups_only },
	{ 0 },
};

static void print_mapping(const struct site *site, const struct mapping *mapping)
{
	const struct lmr_system *system = site_system_of(site, &mapping->id);
	struct event *record = event_new_record();
	char lmr[LMR_TEXT_SIZE];

	event_set_party(record, mapping->id.kind == ID_GROUP ? ROLE_GROUP : ROLE_USER,
			(struct party){ mapping->uri, lmr_id_format(&mapping->id, lmr) });
	event_set_str(record, "system", system ? system->name : NULL);
	event_set_str(record, "by", mapped_by_names[mapping->by]);
	output_event(record);
	event_free(record);
}

static int look_up_uri(const struct idmap *map, const char *text, struct diag *diag)
{
	char uri[URI_MAX_LENGTH + 1];
	struct mapping found;

	if (uri_canonical(text, uri, diag) < 0)
		return -EINVAL;

	/* A URI is a user's or a group's, so it needs no --group. */
	if ((groups_only || !idmap_from_uri(map, uri, ID_USER, NULL, &found)) &&
	    !idmap_from_uri(map, uri, ID_GROUP, NULL, &found))
		return diag_set(
			diag, -ENOENT,
			"%s has no LMR identity; give it an entry or a rule in the site file", uri);
	print_mapping(map->site, &found);

	/* A user may have entries in further systems. */
	const struct site_entry *entry = dict_get(&map->site->entry_by_uri[found.id.kind], uri);

	while (entry && (entry = entry->next)) {
		found.id = entry->id;
		print_mapping(map->site, &found);
	}
	return 0;
}

static int look_up_lmr(const struct idmap *map, const char *text, struct diag *diag)
{
	const struct dict *systems = &map->site->systems;
	struct mapping found;
	struct lmr_id id;
	struct diag ignored;

	/* The full form of a P25 group shows what it is, so it needs no --group either. */
	if (lmr_id_parse(&id, text, groups_only ? ID_GROUP : ID_USER, systems, diag) < 0 &&
	    lmr_id_parse(&id, text, ID_GROUP, systems, &ignored) < 0)
		return -EINVAL;
	if (lmr_id_is_nobody(&id))
		return diag_set(diag, -ENOENT, "%s stands for nobody; expected a number from 1",
				text);
	if (!idmap_from_lmr(map, &id, &found))
		return diag_set(diag, -ENOENT,
				"the %s %s has no URI; give it an entry in the site file",
				id_kind_names[id.kind], text);
	print_mapping(map->site, &found);
	return 0;
}

int run_lookup(struct invocation *invocation)
{
	struct idmap map = { .site = invocation->site };
	int status = EXIT_DONE;
	struct diag diag;

	for (char **id = invocation->operands; *id; id++) {
		if ((is_mcptt_uri(*id) ? look_up_uri : look_up_lmr)(&map, *id, &diag) < 0) {
			report("%s", diag.text);
			status = EXIT_BAD_INPUT;
		}
	}
	return status;
}
