/* The stage: which events are translated, and which of them bear on the leases. */
#include "filter.h"

#include "translate.h"

static void map_event(void *state, struct event *event)
{
	translate_event(state, event);
}

static void map_emergency(void *state, struct event *event)
{
	translate_emergency(state, event);
}

static void hold_leases(void *state, const struct event *response)
{
	if (event_result(response) == RESULT_OK)
		leases_hold_group(&((struct mapper *)state)->leases, event_str(response, "group"));
}

static void end_leases(void *state, const struct event *cancel)
{
	leases_end_group(&((struct mapper *)state)->leases, event_str(cancel, "group"),
			 event_side(cancel, "src"));
}

/* Only this stage can give both names of the groups that are affiliated whoever is on them. */
static void name_static_groups(void *state, struct event *event)
{
	struct mapper *mapper = state;
	json_t *groups = json_object();
	struct diag ignored;

	mapper_refresh(mapper);
	for (const struct dict_entry *entry = mapper->map.site->groups.first; entry;
	     entry = entry->next) {
		const struct group_config *group = entry->value;

		if (group->affiliation != AFFILIATE_STATIC)
			continue;

		const struct names *names =
			is_mcptt_uri(entry->key)
				? mapper_from_uri(mapper, entry->key, ID_GROUP, NULL, &ignored)
				: mapper_from_lmr(mapper, entry->key, ID_GROUP, &ignored);

		if (names && names->party.uri && names->party.lmr)
			json_object_set_new(groups, names->party.uri,
					    json_string(names->party.lmr));
	}
	event_set_json(event, "static_groups",
		       json_object_size(groups) ? json_incref(groups) : NULL);
	json_decref(groups);
}

static void change_site(void *state, struct event *event)
{
	struct mapper *mapper = state;

	mapper->map.site = mapper->stage.site;
	mapper_forget_all(mapper);
	leases_review(&mapper->leases);
	name_static_groups(mapper, event);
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
	{ "link.up", FROM_MCPTT, .before = name_static_groups },
	{ "call.request", FROM_SIDES | FROM_NOWHERE, .before = map_emergency },
	{ "emergency.request", FROM_SIDES | FROM_NOWHERE, .before = map_emergency },
	{ "alert.request", FROM_SIDES | FROM_NOWHERE, .before = map_emergency },
	{ "regroup.response", FROM_SIDES | FROM_NOWHERE, .before = map_event,
	  .after = hold_leases },
	{ "groupcreate.response", FROM_SIDES | FROM_NOWHERE, .before = map_event,
	  .after = hold_leases },
	{ "regroup.cancel", FROM_SIDES | FROM_NOWHERE, .before = map_event, .after = end_leases },
	{ NULL, FROM_ANY, .before = map_event },
	{ 0 },
};

int run_filter(struct invocation *invocation)
{
	static const struct stage_def def = { .handlers = handlers,
					      .commit = commit,
					      .count_held = count_leases };
	struct mapper mapper = {
		.map = { .site = invocation->site, .leases = &mapper.leases.index },
		.leases = { .stage = &mapper.stage, .map = &mapper.map },
		.generation = -1,
		.store_may_differ = true,
	};

	stage_init(&mapper.stage, invocation);
	mapper.map.store =
		store_open_for_stage(invocation->db_path, mapper.stage.persist, &map_schema);

	int status = stage_run(&mapper.stage, &def, &mapper);

	leases_free(&mapper.leases);
	mapper_forget_all(&mapper);
	dict_clear(&mapper.exhausted, NULL);
	store_close(mapper.map.store);
	stage_free(&mapper.stage);
	return status;
}
