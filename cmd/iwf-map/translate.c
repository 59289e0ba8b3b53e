/*
 * Writes every party of an event under both its names, in their canonical forms, and lends what an
 * MCPTT user or a new group lacks. A party that comes with both names keeps them.
 */
#include "translate.h"

static const char *const alias_keys[ROLE_COUNT] = { "group_alias", "user_alias", "target_alias" };

/* What the map says now counts, whatever a record that is replayed has in these. */
static const char *const derived_keys[] = { "talkgroups", "constituent_talkgroups", "lmr_users" };

/* An event while it is worked on. */
struct mapping_job {
	struct mapper *mapper;
	struct event *event;
	const struct lmr_system *system; /* the one that it concerns, once that is known */
	struct diag diag;
};

static enum id_kind kind_of(enum role role)
{
	return role == ROLE_GROUP ? ID_GROUP : ID_USER;
}

static void write_names(struct event *event, enum role role, const struct names *names)
{
	event_set_party(event, role, names->party);
	if (names->alias)
		event_set_str(event, alias_keys[role], names->alias);
}

static void note_unmapped(struct event *event, const char *key)
{
	if (!event_lists(event, "unmapped", key))
		event_append(event, "unmapped", key);
}

/* Parties */

static int refuse(struct mapping_job *job, enum role role, bool is_uri)
{
	const struct role_keys *keys = &role_keys[role];

	if (is_uri && !is_mcptt_uri(event_str(job->event, keys->uri)))
		diag_prefix(&job->diag, "%s (an LMR identity goes in %s)", keys->uri, keys->lmr);
	else
		diag_prefix(&job->diag, "%s", is_uri ? keys->uri : keys->lmr);
	return -EINVAL;
}

/* Equipment reports unit 0 until it has heard who talks, but a call needs its group. */
static int map_lmr_name(struct mapping_job *job, enum role role)
{
	struct party given = event_party(job->event, role);
	const struct names *names =
		mapper_from_lmr(job->mapper, given.lmr, kind_of(role), &job->diag);

	if (names && !names->party.lmr && role == ROLE_GROUP)
		diag_printf(&job->diag, "\"%s\" stands for no group; expected a number from 1",
			    given.lmr);
	if (!names || (!names->party.lmr && role == ROLE_GROUP))
		return refuse(job, role, false);
	if (given.uri)
		event_set_str(job->event, role_keys[role].lmr, names->party.lmr);
	else
		write_names(job->event, role, names);
	if (!given.uri && names->party.lmr && !names->party.uri)
		note_unmapped(job->event, role_keys[role].uri);
	job->system = job->system ? job->system : names->system;
	return 0;
}

static bool makes_group(const struct event *event)
{
	return event_is(event, "regroup.request") || event_is(event, "groupcreate.request");
}

/* A radio is known in other systems by its own identity, but an MCPTT user needs one in each. */
static const struct names *with_lease(struct mapping_job *job, const struct names *names)
{
	const struct site *site = job->mapper->map.site;
	const struct names *lent = NULL;

	if (job->system && names->system != job->system &&
	    site_side_of(site, names->party) == SIDE_MCPTT)
		lent = mapper_lend(job->mapper, names->party.uri, ID_USER, job->system, SIDE_MCPTT);
	return lent ? lent : names;
}

/* Of a group's talkgroups, a radio that gives only the URI means the one in its own system. */
static const struct lmr_system *system_of_sender(const struct mapping_job *job)
{
	struct party user = event_party(job->event, ROLE_USER);
	const struct names *names = NULL;
	struct diag ignored;

	if (event_side(job->event, "src") != SIDE_LMR ||
	    streq(strchr(event_type(job->event), '.'), ".response"))
		return NULL;
	if (user.lmr)
		names = mapper_from_lmr(job->mapper, user.lmr, ID_USER, &ignored);
	else if (user.uri)
		names = mapper_from_uri(job->mapper, user.uri, ID_USER, NULL, &ignored);
	return names ? names->system : NULL;
}

static int map_uri(struct mapping_job *job, enum role role, bool may_lend)
{
	struct party given = event_party(job->event, role);
	const struct lmr_system *system =
		job->system || role != ROLE_GROUP ? job->system : system_of_sender(job);
	const struct names *names =
		mapper_from_uri(job->mapper, given.uri, kind_of(role), system, &job->diag);

	if (!names)
		return refuse(job, role, true);
	if (given.lmr) {
		event_set_str(job->event, role_keys[role].uri, names->party.uri);
		return 0;
	}
	if (may_lend && role != ROLE_GROUP)
		names = with_lease(job, names);
	write_names(job->event, role, names);
	if (may_lend && !names->party.lmr &&
	    !streq(names->party.uri, job->mapper->map.site->identity))
		note_unmapped(job->event, role_keys[role].lmr);
	job->system = job->system ? job->system : names->system;
	return 0;
}

/* The first party with an LMR identity shows the system: the group, or else the radio. */
static int map_parties(struct mapping_job *job)
{
	const struct site *site = job->mapper->map.site;
	bool is_mcptt_user[ROLE_COUNT] = { false };

	for (enum role role = 0; role < ROLE_COUNT; role++) {
		struct party given = event_party(job->event, role);

		is_mcptt_user[role] =
			role != ROLE_GROUP && given.uri && site_side_of(site, given) == SIDE_MCPTT;
		if (given.lmr && map_lmr_name(job, role) < 0)
			return -EINVAL;
		if (given.uri && !is_mcptt_user[role] &&
		    map_uri(job, role, role != ROLE_GROUP || !makes_group(job->event)) < 0)
			return -EINVAL;
	}
	for (enum role role = 0; role < ROLE_COUNT; role++)
		if (is_mcptt_user[role] && map_uri(job, role, true) < 0)
			return -EINVAL;
	return 0;
}

/* Several systems */

/* An MCPTT user may be heard on each of the group's talkgroups, and needs a name there. */
static void use_talkgroups(struct mapping_job *job, const struct identities *talkgroups)
{
	struct party user = event_party(job->event, ROLE_USER);
	const struct site *site = job->mapper->map.site;

	mapper_renew(job->mapper, talkgroups);
	if (event_side(job->event, "src") == SIDE_LMR || site_side_of(site, user) != SIDE_MCPTT)
		return;
	for (size_t i = 0; i < talkgroups->count; i++) {
		const struct names *talkgroup = talkgroups->names[i];

		if (talkgroup->system)
			mapper_lend(job->mapper, user.uri, ID_USER, talkgroup->system, SIDE_MCPTT);
	}
}

static void list_identities(struct mapping_job *job)
{
	struct event *event = job->event;
	const char *group = event_str(event, "group"), *user = event_str(event, "user");
	const char *patch = regroups_patch_of(&job->mapper->regroups, group);
	const struct identities *talkgroups =
		group ? mapper_identities(job->mapper, group, ID_GROUP) : NULL;

	if (talkgroups && talkgroups->list) {
		if (!makes_group(event))
			event_set_list(event, "talkgroups", talkgroups->list);
		use_talkgroups(job, talkgroups);
	}
	if (patch)
		use_talkgroups(job, mapper_identities(job->mapper, patch, ID_GROUP));
	if (user)
		event_set_list(event, "lmr_users",
			       mapper_identities(job->mapper, user, ID_USER)->list);
}

/* Regroups and new groups */

/* A constituent brings each of its systems into the temporary group. */
static void add_constituent(struct mapping_job *job, const char *uri, json_t *several,
			    struct dict *systems)
{
	const struct identities *talkgroups = mapper_identities(job->mapper, uri, ID_GROUP);

	if (talkgroups->list)
		json_object_set_new(several, uri, json_loads(talkgroups->list, 0, NULL));
	for (size_t i = 0; i < talkgroups->count; i++) {
		const struct lmr_system *system = talkgroups->names[i]->system;

		if (system)
			dict_put(systems, system->name, (void *)system);
	}
}

/* Rewrites a list as URIs, adds the LMR names beside it, and collects the systems in it. */
static int map_list(struct mapping_job *job, const char *key, const char *lmr_key,
		    enum id_kind kind, struct dict *systems)
{
	json_t *list = event_json(job->event, key), *uris = json_array(), *lmr_names = json_array();
	json_t *several = json_object();
	const struct names *names = NULL;

	for (size_t i = 0; i < json_array_size(list); i++) {
		const char *text = json_string_value(json_array_get(list, i));

		names = is_mcptt_uri(text)
				? mapper_from_uri(job->mapper, text, kind, job->system, &job->diag)
				: mapper_from_lmr(job->mapper, text, kind, &job->diag);
		if (!names)
			break;
		json_array_append_new(
			uris,
			json_string(party_known(names->party) ? party_key(names->party) : text));
		json_array_append_new(lmr_names, names->party.lmr ? json_string(names->party.lmr)
								  : json_null());
		if (names->system && (kind == ID_GROUP || site_side_of(job->mapper->map.site,
								       names->party) == SIDE_LMR))
			dict_put(systems, names->system->name, (void *)names->system);
		if (kind == ID_GROUP && names->party.uri)
			add_constituent(job, names->party.uri, several, systems);
	}
	if (json_object_size(several))
		event_set_json(job->event, "constituent_talkgroups", json_incref(several));
	json_decref(several);

	bool valid = names || json_array_size(list) == 0;

	event_set_json(job->event, key, uris);
	event_set_json(job->event, lmr_key, lmr_names);
	json_decref(list);
	if (!valid)
		diag_prefix(&job->diag, "%s", key);
	return valid ? 0 : -EINVAL;
}

static void lend_talkgroups(struct mapping_job *job, struct dict *systems)
{
	struct event *event = job->event;
	const struct site *site = job->mapper->map.site;
	struct party group = event_party(event, ROLE_GROUP);
	const struct lmr_system *system;

	if (!systems->count && (job->system || site->systems.count))
		dict_put(systems, "",
			 job->system ? (void *)job->system : site->systems.first->value);
	event_remove(event, "talkgroups");
	if (group.lmr)
		event_append(event, "talkgroups", group.lmr);
	dict_foreach (system, systems) {
		const struct names *names = mapper_lend(job->mapper, group.uri, ID_GROUP, system,
							event_side(event, "src"));

		if (!names)
			note_unmapped(event, "talkgroups");
		else if (!event_lists(event, "talkgroups", names->party.lmr))
			event_append(event, "talkgroups", names->party.lmr);
		if (names && !event_has(event, "lmr_group"))
			write_names(event, ROLE_GROUP, names);
	}
	if (!event_has(event, "lmr_group"))
		note_unmapped(event, "lmr_group");
}

static void list_talkgroups(struct mapping_job *job)
{
	const struct identities *talkgroups =
		mapper_identities(job->mapper, event_str(job->event, "group"), ID_GROUP);

	event_remove(job->event, "talkgroups");
	for (size_t i = 0; i < talkgroups->count; i++)
		event_append(job->event, "talkgroups", talkgroups->names[i]->party.lmr);
}

static int map_lists(struct mapping_job *job)
{
	struct event *event = job->event;
	struct dict systems = { 0 };
	int rc = 0;

	if (event_has(event, "groups") &&
	    (makes_group(event) || event_is(event, "groupstatus.request")))
		rc = map_list(job, "groups", "lmr_groups", ID_GROUP, &systems);
	if (rc == 0 && event_has(event, "members") && makes_group(event))
		rc = map_list(job, "members", "lmr_members", ID_USER, &systems);
	if (rc == 0 && makes_group(event) && event_has(event, "group")) {
		if (regroups_name_is_taken(&job->mapper->regroups, event_party(event, ROLE_GROUP)))
			list_talkgroups(job);
		else
			lend_talkgroups(job, &systems);
	}
	dict_clear(&systems, NULL);
	return rc;
}

/* The rest of an event */

static void map_priority(const struct lmr_system *system, struct event *event)
{
	if (!system || !system->priorities.count)
		return;
	if (event_has(event, "lmr_priority") && !event_has(event, "priority"))
		event_set_int(
			event, "priority",
			lmr_to_floor_priority(system, (int)event_int(event, "lmr_priority", 0)));
	else if (event_has(event, "priority") && !event_has(event, "lmr_priority"))
		event_set_int(event, "lmr_priority",
			      floor_to_lmr_priority(system, (int)event_int(event, "priority", 0)));
}

void translate_event(struct mapper *mapper, struct event *event)
{
	struct mapping_job job;

	job.mapper = mapper;
	job.event = event;
	job.system = dict_get(&mapper->map.site->systems, event_str(event, "system"));
	mapper_refresh(mapper);
	event_remove(event, "unmapped");

	/* In a type of the user's own, these keys may mean something else. */
	bool is_ours = event_type_is_ours(event);
	bool arrives = is_ours && event_side(event, "src") != SIDE_IWF;

	for (size_t i = 0; arrives && i < ARRAY_SIZE(derived_keys); i++)
		event_remove(event, derived_keys[i]);

	bool valid = map_parties(&job) == 0 && map_lists(&job) == 0;

	if (!valid && is_ours)
		stage_reject(&mapper->stage, job.diag.text);
	if (valid && arrives)
		list_identities(&job);
	map_priority(job.system, event);
}

/*
 * TR 23.782 5.9.1: an emergency that names no group is on the user's emergency group. With a target
 * instead, it is about their private call.
 */
void translate_emergency(struct mapper *mapper, struct event *event)
{
	const char *group;

	translate_event(mapper, event);
	if (mapper->stage.withheld || party_known(event_party(event, ROLE_GROUP)) ||
	    event_has(event, "session") ||
	    (event_is(event, "emergency.request") &&
	     party_known(event_party(event, ROLE_TARGET))) ||
	    (event_is(event, "call.request") && event_level(event) == LEVEL_NONE))
		return;
	group = site_user(mapper->map.site, event_party(event, ROLE_USER))->emergency_group;
	if (group) {
		event_set_str(event, is_mcptt_uri(group) ? "group" : "lmr_group", group);
		translate_event(mapper, event);
	}
}
