/* iwf-map lookup */
#include "lookup.h"

#include <stdio.h>

#include "arguments.h"
#include "base/text.h"
#include "cli/input.h"
#include "event/output.h"
#include "idmap.h"

static bool groups_only, explain;

const struct cli_option lookup_options[] = {
	{ "group", 'g', NULL, "look up groups, not users", .flag = &groups_only },
	{ "explain", 0, NULL, "say what decided, and show the identity's fields",
	  .flag = &explain },
	{ 0 },
};

static const char *reason_for(const struct site *site, const struct mapping *mapping)
{
	static const char *const reasons[] = {
		[BY_SITE] = "an entry in the site file",
		[BY_STORE] = "an entry in the store",
		[BY_LEASE] = "a lease from the system's pool",
		[BY_BUILT_IN] = "no entry or rule covers it, and the site is not strict",
	};

	return mapping->by == BY_RULE ? site_system_of(site, &mapping->id)->rule[mapping->id.kind]
				      : reasons[mapping->by];
}

/* TR 23.782 5.3: the SUID of 56 bits, and the SGID, ITSI and GTSI of 48. */
static void add_fields(const struct lmr_id *id, struct event *record)
{
	bool is_p25 = id->network.type == LMR_P25;
	int number_bits = is_p25 && id->kind == ID_GROUP ? 16 : 24,
	    bits = number_bits + (is_p25 ? 32 : 24);
	uint64_t network = (uint64_t)id->network.area << (is_p25 ? 12 : 14) | id->network.system;
	struct event *fields = event_new_record();
	char text[24];

	if (is_p25) {
		snprintf(text, sizeof(text), "%05" PRIX32, id->network.area);
		event_set_str(fields, "wacn", text);
		snprintf(text, sizeof(text), "%03" PRIX32, id->network.system);
		event_set_str(fields, "system", text);
	} else {
		event_set_int(fields, "mcc", id->network.area);
		event_set_int(fields, "mnc", id->network.system);
	}
	event_set_int(fields,
		      !is_p25		     ? "ssi"
		      : id->kind == ID_GROUP ? "group"
					     : "unit",
		      id->number);
	event_set_object(record, "fields", fields);
	snprintf(text, sizeof(text), "%0*" PRIX64, bits / 4, network << number_bits | id->number);
	event_set_str(record, "packed", text);
	event_set_int(record, "bits", bits);
}

static void print_mapping(const struct site *site, const struct mapping *mapping)
{
	const struct lmr_system *system = site_system_of(site, &mapping->id);
	struct event *record = event_new_record();
	char lmr[LMR_TEXT_SIZE];

	event_set_party(
		record, mapping->id.kind == ID_GROUP ? ROLE_GROUP : ROLE_USER,
		(struct party){ .uri = mapping->uri, .lmr = lmr_id_format(&mapping->id, lmr) });
	event_set_str(record, "alias", *mapping->alias ? mapping->alias : NULL);
	event_set_str(record, "system", system ? system->name : NULL);
	event_set_str(record, "by", mapped_by_names[mapping->by]);
	if (explain)
		event_set_str(record, "because", reason_for(site, mapping));
	if (explain && mapping->id.network.type != LMR_ANALOG)
		add_fields(&mapping->id, record);
	output_event(record);
	event_free(record);
}

static int look_up_uri(const struct idmap *map, const char *text, struct diag *diag)
{
	char uri[URI_MAX_LENGTH + 1];
	const struct lmr_system *system;
	struct mapping first, other;

	if (uri_canonical(text, uri, diag) < 0)
		return -EINVAL;

	/* A URI is a user's or a group's, so it needs no --group. */
	if ((groups_only || !idmap_from_uri(map, uri, ID_USER, NULL, &first)) &&
	    !idmap_from_uri(map, uri, ID_GROUP, NULL, &first))
		return diag_set(
			diag, -ENOENT,
			"%s has no LMR identity; give it an entry, or a rule that covers it", uri);
	print_mapping(map->site, &first);
	dict_foreach (system, &map->site->systems)
		if (!lmr_network_same(&system->network, &first.id.network) &&
		    idmap_from_uri(map, uri, first.id.kind, &system->network, &other))
			print_mapping(map->site, &other);
	return 0;
}

static int look_up_lmr(const struct idmap *map, const char *text, struct diag *diag)
{
	struct mapping found;
	struct lmr_id id;

	if (parse_either_kind(map->site, text, groups_only ? ID_GROUP : ID_USER, &id, diag) < 0)
		return -EINVAL;
	if (!idmap_from_lmr(map, &id, &found))
		return diag_set(diag, -ENOENT, "the %s %s has no URI%s; give it an entry",
				id_kind_names[id.kind], text,
				idmap_in_pool(map->site, &id) ? ": it is a free number of the pool"
							      : "");
	print_mapping(map->site, &found);
	return 0;
}

static int look_up(void *map, char *line, struct diag *diag)
{
	const char *text = line ? text_trim(line) : "";

	if (!*text || *text == '#')
		return 0;
	return (is_mcptt_uri(text) ? look_up_uri : look_up_lmr)(map, text, diag);
}

int run_lookup(struct invocation *invocation)
{
	struct idmap map = { .site = invocation->site,
			     .store = store_open_for_stage(invocation->db_path, false,
							   &map_schema) };
	int status = input_read_operands(invocation->operands, look_up, &map);

	store_close(map.store);
	return status;
}
