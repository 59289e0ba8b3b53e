/* The stage: writes every party of an event under both its names, in their canonical forms. */
#include "commands.h"
#include "idmap.h"
#include "stage.h"

struct mapper {
	struct stage stage;
	struct idmap map;
};

/* One party of the event while it is worked on. */
struct naming {
	bool has_uri;
	bool has_id;
	struct mapping mapping;
};

static enum id_kind kind_of(enum role role)
{
	return role == ROLE_GROUP ? ID_GROUP : ID_USER;
}

static int read_names(const struct site *site, const struct event *event, enum role role,
		      struct naming *naming, struct diag *diag)
{
	struct party party = event_party(event, role);
	struct mapping *mapping = &naming->mapping;

	if (party.uri && uri_canonical(party.uri, mapping->uri, diag) < 0) {
		if (is_mcptt_uri(party.uri))
			diag_prefix(diag, "%s", role_keys[role].uri);
		else
			diag_prefix(diag, "%s (an LMR identity goes in %s)", role_keys[role].uri,
				    role_keys[role].lmr);
		return -EINVAL;
	}
	if (party.lmr &&
	    lmr_id_parse(&mapping->id, party.lmr, kind_of(role), &site->systems, diag) < 0) {
		diag_prefix(diag, "%s", role_keys[role].lmr);
		return -EINVAL;
	}
	naming->has_uri = party.uri != NULL;
	naming->has_id = party.lmr && !lmr_id_is_nobody(&mapping->id);

	/* Equipment reports unit 0 until it has heard who talks, but a call needs its group. */
	if (party.lmr && !naming->has_id && role == ROLE_GROUP)
		return diag_set(diag, -EINVAL,
				"lmr_group: \"%s\" stands for no group; expected a number from 1",
				party.lmr);
	return 0;
}

/* The system that the event concerns: the one it names, or that of the first party known. */
static const struct lmr_system *system_concerned(const struct site *site, const struct event *event,
						 const struct naming names[ROLE_COUNT])
{
	const struct lmr_system *named = dict_get(&site->systems, event_str(event, "system"));

	for (int role = 0; !named && role < ROLE_COUNT; role++)
		if (names[role].has_id)
			return site_system_of(site, &names[role].mapping.id);
	return named;
}

static bool find_id(struct idmap *map, const char *uri, enum role role,
		    const struct lmr_system *system, struct mapping *found)
{
	if (system && idmap_from_uri(map, uri, kind_of(role), &system->network, found))
		return true;

	/* A URI of our own domain is a radio or nobody, and needs no number lent to it. */
	if (system && role != ROLE_GROUP && !uri_in_domain(uri, map->site->domain))
		return idmap_lease(map, uri, system, found);
	return idmap_from_uri(map, uri, kind_of(role), NULL, found);
}

/* Returns the key that could not be filled in, or NULL. */
static const char *complete(struct idmap *map, const struct event *event, enum role role,
			    struct naming names[ROLE_COUNT])
{
	struct naming *naming = &names[role];
	struct mapping found;

	if (naming->has_uri == naming->has_id ||
	    (naming->has_uri && streq(naming->mapping.uri, map->site->identity)))
		return NULL;
	if (naming->has_id && !idmap_from_lmr(map, &naming->mapping.id, &found))
		return role_keys[role].uri;
	if (naming->has_uri && !find_id(map, naming->mapping.uri, role,
					system_concerned(map->site, event, names), &found))
		return role_keys[role].lmr;
	*naming = (struct naming){ true, true, found };
	return NULL;
}

static void write_names(struct event *event, enum role role, const struct naming *naming)
{
	char lmr[LMR_TEXT_SIZE];

	if (!party_known(event_party(event, role)))
		return;
	event_set_party(
		event, role,
		(struct party){
			.uri = naming->has_uri ? naming->mapping.uri : NULL,
			.lmr = naming->has_id ? lmr_id_format(&naming->mapping.id, lmr) : NULL,
		});
}

static void map_event(void *state, struct event *event)
{
	struct mapper *mapper = state;
	struct naming names[ROLE_COUNT];
	json_t *unmapped = NULL;
	struct diag diag;

	for (enum role role = 0; role < ROLE_COUNT; role++) {
		if (read_names(mapper->map.site, event, role, &names[role], &diag) == 0)
			continue;
		/* In a type of the user's own, these keys may mean something else. */
		if (event_type_is_ours(event))
			stage_reject(&mapper->stage, diag.text);
		return;
	}
	for (enum role role = 0; role < ROLE_COUNT; role++) {
		const char *missing = complete(&mapper->map, event, role, names);

		write_names(event, role, &names[role]);
		if (missing && !unmapped)
			unmapped = json_array();
		if (missing)
			json_array_append_new(unmapped, json_string(missing));
	}
	event_set_json(event, "unmapped", unmapped);
}

/* Only this stage can give both names of the groups that are affiliated whoever is on them. */
static void name_static_groups(void *state, struct event *event)
{
	struct mapper *mapper = state;
	const struct site *site = mapper->map.site;
	json_t *groups = json_object();

	for (const struct dict_entry *entry = site->groups.first; entry; entry = entry->next) {
		const struct group_config *group = entry->value;
		char lmr[LMR_TEXT_SIZE];
		struct mapping found;
		struct lmr_id id;
		struct diag ignored;

		if (group->affiliation != AFFILIATE_STATIC)
			continue;
		if (lmr_id_parse(&id, entry->key, ID_GROUP, NULL, &ignored) == 0
			    ? idmap_from_lmr(&mapper->map, &id, &found)
			    : idmap_from_uri(&mapper->map, entry->key, ID_GROUP, NULL, &found))
			json_object_set_new(groups, found.uri,
					    json_string(lmr_id_format(&found.id, lmr)));
	}
	event_set_json(event, "static_groups",
		       json_object_size(groups) ? json_incref(groups) : NULL);
	json_decref(groups);
}

static void change_site(void *state, struct event *event)
{
	struct mapper *mapper = state;

	idmap_set_site(&mapper->map, mapper->stage.site);
	name_static_groups(mapper, event);
}

static size_t count_leases(const void *state)
{
	const struct mapper *mapper = state;

	return mapper->map.leases.by_lmr.count;
}

static const struct stage_handler handlers[] = {
	{ "site.reload", FROM_ANY, .before = change_site },
	{ "link.up", FROM_MCPTT, .before = name_static_groups },
	{ NULL, FROM_ANY, .before = map_event },
	{ 0 },
};

int run_filter(struct invocation *invocation)
{
	static const struct stage_def def = { .handlers = handlers, .count_held = count_leases };
	struct mapper mapper = { .map.site = invocation->site };

	stage_init(&mapper.stage, invocation);

	int status = stage_run(&mapper.stage, &def, &mapper);

	idmap_free(&mapper.map);
	stage_free(&mapper.stage);
	return status;
}
