/* The stage: which events are translated, and which of them bear on the leases. */
#include "filter.h"

#include "translate.h"

/* A later stage complains of an event that does not say where it is from. */
#define FROM_OUTSIDE (FROM_SIDES | FROM_NOWHERE)

static void map_event(void *state, struct event *event)
{
	translate_event(state, event);
}

static void map_emergency(void *state, struct event *event)
{
	translate_emergency(state, event);
}

static void follow_emergency(void *state, const struct event *event)
{
	emergencies_follow(&((struct mapper *)state)->emergencies, event);
}

static struct regroups *regroups_of(void *state)
{
	return &((struct mapper *)state)->regroups;
}

static void follow_request(void *state, const struct event *event)
{
	regroups_request(regroups_of(state), event);
}

static void follow_status(void *state, const struct event *event)
{
	regroups_status(regroups_of(state), event);
}

static void follow_response(void *state, const struct event *event)
{
	regroups_response(regroups_of(state), event);
}

static void follow_cancel(void *state, const struct event *event)
{
	regroups_cancel(regroups_of(state), event);
}

static void follow_link(void *state, const struct event *event)
{
	regroups_link_down(regroups_of(state), event);
}

/* The names of the site's groups */

static void add_group(struct mapper *mapper, json_t *groups, const char *name)
{
	struct diag ignored;
	const struct names *names =
		is_mcptt_uri(name) ? NULL : mapper_from_lmr(mapper, name, ID_GROUP, &ignored);
	const char *uri = is_mcptt_uri(name) ? name : names ? names->party.uri : NULL;

	if (!uri || json_object_get(groups, uri))
		return;

	const struct identities *talkgroups = mapper_identities(mapper, uri, ID_GROUP);
	json_t *list = json_array();

	for (size_t i = 0; i < talkgroups->count; i++)
		json_array_append_new(list, json_string(talkgroups->names[i]->party.lmr));
	json_object_set_new(groups, uri, list);
}

/* Returns a new reference to what was noted before. */
static json_t *note_site_groups(struct mapper *mapper)
{
	json_t *former = mapper->site_groups;

	mapper_refresh(mapper);
	mapper->site_groups = json_object();
	for (const struct dict_entry *entry = mapper->map.site->groups.first; entry;
	     entry = entry->next)
		add_group(mapper, mapper->site_groups, entry->key);
	return former;
}

/*
 * Later stages hold groups that no event may name for days, and only this one knows their names.
 * So it tells those of the site file's groups, and what has become of each name that it last told.
 */
static void tell_site_groups(void *state, struct event *event)
{
	struct mapper *mapper = state;
	json_t *former = note_site_groups(mapper), *told = json_copy(mapper->site_groups), *list;
	const char *uri;

	json_object_foreach (former, uri, list) {
		add_group(mapper, told, uri);
		for (size_t i = 0; i < json_array_size(list); i++)
			add_group(mapper, told, json_string_value(json_array_get(list, i)));
	}
	event_set_json(event, "group_talkgroups",
		       json_object_size(told) ? json_incref(told) : NULL);
	json_decref(told);
	json_decref(former);
}

/* The stage */

static void start(void *state)
{
	mapper_start(state);
	json_decref(note_site_groups(state));
}

static void change_site(void *state, struct event *event)
{
	struct mapper *mapper = state;

	mapper->map.site = mapper->stage.site;
	mapper_forget_all(mapper);
	leases_review(&mapper->leases);
	tell_site_groups(mapper, event);
}

/* Whatever an operator commits while we wait for input, the next line sees. */
static void commit(void *state)
{
	struct mapper *mapper = state;

	store_commit(mapper->map.store);
	mapper->store_may_differ = true;
}

static size_t count_leases(const void *state)
{
	const struct mapper *mapper = state;

	return mapper->leases.index.by_lmr[ID_USER].count +
	       mapper->leases.index.by_lmr[ID_GROUP].count;
}

static const struct stage_handler handlers[] = {
	{ "site.reload", FROM_ANY, .before = change_site },
	{ "link.up", FROM_MCPTT, .before = tell_site_groups },
	{ "link.down", FROM_OUTSIDE, .before = map_event, .after = follow_link },
	{ "floor.request", FROM_OUTSIDE, .before = map_event, .after = follow_emergency },
	{ "call.request", FROM_OUTSIDE, .before = map_emergency, .after = follow_emergency },
	{ "emergency.request", FROM_OUTSIDE, .before = map_emergency, .after = follow_emergency },
	{ "alert.request", FROM_OUTSIDE, .before = map_emergency, .after = follow_emergency },
	{ "regroup.request", FROM_OUTSIDE, .before = map_event, .after = follow_request },
	{ "groupcreate.request", FROM_OUTSIDE, .before = map_event, .after = follow_request },
	{ "groupstatus.response", FROM_OUTSIDE, .before = map_event, .after = follow_status },
	{ "regroup.response", FROM_OUTSIDE, .before = map_event, .after = follow_response },
	{ "groupcreate.response", FROM_OUTSIDE, .before = map_event, .after = follow_response },
	{ "regroup.cancel", FROM_OUTSIDE, .before = map_event, .after = follow_cancel },
	{ NULL, FROM_ANY, .before = map_event },
	{ 0 },
};

int run_filter(struct invocation *invocation)
{
	static const struct stage_def def = { .handlers = handlers,
					      .announce = start,
					      .commit = commit,
					      .count_held = count_leases };
	struct mapper mapper = {
		.map = { .site = invocation->site, .leases = &mapper.leases.index },
		.leases = { .stage = &mapper.stage, .map = &mapper.map },
		.regroups.leases = &mapper.leases,
		.emergencies.leases = &mapper.leases,
		.generation = -1,
	};

	stage_init(&mapper.stage, invocation);
	mapper.map.store =
		store_open_for_stage(invocation->db_path, mapper.stage.persist, &map_schema);

	int status = stage_run(&mapper.stage, &def, &mapper);

	regroups_free(&mapper.regroups);
	emergencies_free(&mapper.emergencies);
	json_decref(mapper.site_groups);
	leases_free(&mapper.leases);
	mapper_forget_all(&mapper);
	dict_clear(&mapper.exhausted, NULL);
	store_close(mapper.map.store);
	stage_free(&mapper.stage);
	return status;
}
