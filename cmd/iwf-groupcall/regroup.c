#include "regroup.h"

#include "alert.h"
#include "call.h"
#include "emergency.h"
#include "members.h"

static const char *const migrations[] = {
	"CREATE TABLE made_groups (group_key TEXT PRIMARY KEY, record TEXT NOT NULL)",
	NULL,
};

const struct store_schema regroup_schema = { "groupcall", migrations };

struct party party_at(const json_t *uris, const json_t *lmr_names, size_t index)
{
	const char *name = json_string_value(json_array_get(uris, index));
	const char *lmr = json_string_value(json_array_get(lmr_names, index));

	/* iwf-map leaves an LMR spelling in place if it has no URI. */
	return name && !is_mcptt_uri(name) ? (struct party){ .lmr = name }
					   : (struct party){ .uri = name, .lmr = lmr };
}

/* Canonical LMR names of one system are alike up to their last separator. */
static bool same_system(const char *a, const char *b)
{
	size_t length = a ? strlen(a) : 0;

	while (length > 0 && !strchr(starts_with(a, "analog:") ? ":" : ".-", a[length - 1]))
		length--;
	return a && b && strncmp(a, b, length) == 0;
}

static const char *talkgroup_near(const struct regroup *regroup, const char *lmr)
{
	const char *talkgroup;

	for (size_t i = 0; (talkgroup = queue_at(&regroup->talkgroups, i)); i++)
		if (same_system(talkgroup, lmr))
			return talkgroup;
	return regroup->group->id.lmr;
}

static void add_members(struct regroup *regroup, const struct event *description)
{
	static struct member_config full_member = { .may_call = true, .may_join = true };
	json_t *uris = event_json(description, "members");

	for (size_t i = 0; i < json_array_size(uris); i++)
		dict_put(&regroup->members, party_key(party_at(uris, NULL, i)), &full_member);
	json_decref(uris);
}

struct regroup *regroup_new(struct groupcall *groupcall, const struct event *description,
			    enum side owner)
{
	struct regroup *regroup = xalloc(sizeof(*regroup));
	json_t *names = event_json(description, "talkgroups");

	*regroup = (struct regroup){
		.group = group_get(groupcall, event_party(description, ROLE_GROUP)),
		.owner = owner,
		.temporary = !starts_with(event_type(description), "groupcreate."),
		.priority = (int)event_int(description, "priority", -1),
		.security = (int)event_int(description, "security", -1),
		.refused = json_array(),
	};
	regroup->group->regroup = regroup;
	for (size_t i = 0; i < json_array_size(names); i++)
		queue_push(&regroup->talkgroups,
			   xstrdup(json_string_value(json_array_get(names, i))));
	if (!regroup->talkgroups.count && regroup->group->id.lmr)
		queue_push(&regroup->talkgroups, xstrdup(regroup->group->id.lmr));
	if (!regroup->temporary)
		add_members(regroup, description);
	json_decref(names);
	return regroup;
}

void regroup_add(struct regroup *regroup, struct group *constituent)
{
	constituent->patch = regroup->group;
	queue_push(&regroup->constituents, constituent);
}

void regroup_leave_out(struct regroup *regroup, struct group *constituent)
{
	constituent->patch = NULL;
	queue_remove(&regroup->constituents, constituent);
	group_tidy(constituent);
}

void regroup_free(struct regroup *regroup)
{
	while (regroup->constituents.count)
		regroup_leave_out(regroup, queue_at(&regroup->constituents, 0));
	while (regroup->talkgroups.count)
		free(queue_pop(&regroup->talkgroups));
	while (regroup->accepted.count)
		event_free(queue_pop(&regroup->accepted));
	pending_hand_over(&regroup->group->groupcall->pending, regroup, NULL, NULL);
	dict_clear(&regroup->members, NULL);
	event_free(regroup->request);
	json_decref(regroup->refused);
	regroup->group->regroup = NULL;
	group_tidy(regroup->group);
	free(regroup);
}

void regroup_configure(const struct regroup *regroup, struct group_config *config)
{
	static const int strictness[] = {
		[ENCRYPTION_FORBIDDEN] = 0, [ENCRYPTION_ALLOWED] = 1, [ENCRYPTION_REQUIRED] = 2
	};
	const struct group *constituent;

	if (!regroup->temporary) {
		config->members = &regroup->members;
		return;
	}

	/* The constituents' affiliations stand for it: the radios' here, the server's users' there.
	 */
	config->kind = KIND_PREARRANGED;
	config->affiliation = config->home == HOME_LMR ? AFFILIATE_EACH : AFFILIATE_STATIC;
	config->encryption = ENCRYPTION_REQUIRED;
	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++) {
		struct group_config own = group_config(constituent);

		if (config->home == HOME_LMR &&
		    (own.home != HOME_LMR || !affiliation_is_signalled(constituent)))
			config->affiliation = AFFILIATE_IMPLICIT;
		if (strictness[own.encryption] < strictness[config->encryption])
			config->encryption = own.encryption;
	}
}

void regroup_list(const struct regroup *regroup, enum side side, const char *talkgroup,
		  struct event *event)
{
	json_t *uris = json_array(), *lmr_names = json_array();
	const struct group *constituent;

	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++) {
		if ((side == SIDE_MCPTT && group_config(constituent).home == HOME_LMR) ||
		    (side == SIDE_LMR && talkgroup && !same_system(talkgroup, constituent->id.lmr)))
			continue;
		json_array_append_new(uris, json_string(party_key(constituent->id)));
		json_array_append_new(lmr_names, constituent->id.lmr
							 ? json_string(constituent->id.lmr)
							 : json_null());
	}
	event_set_json(event, "groups", uris);
	event_set_json(event, "lmr_groups", lmr_names);
}

/* The news for later stages is also the record that is stored. */
static struct event *state_event(const struct regroup *regroup)
{
	struct event *state = stage_event(
		regroup->group->stage, regroup->temporary ? "regroup.state" : "groupcreate.state",
		SIDE_IWF, regroup->group->id);

	event_set_bool(state, "active", regroup->active);
	event_set_side(state, "side", regroup->owner);
	for (size_t i = 0; i < regroup->talkgroups.count; i++)
		event_append(state, "talkgroups", queue_at(&regroup->talkgroups, i));
	for (const struct dict_entry *member = regroup->members.first; member;
	     member = member->next)
		event_append(state, "members", member->key);
	if (regroup->temporary) {
		regroup_list(regroup, SIDE_IWF, NULL, state);
		event_set_int(state, "priority", regroup->priority);
		event_set_int(state, "security", regroup->security);
	}
	return state;
}

static void announce(const struct regroup *regroup, bool is_change)
{
	struct groupcall *groupcall = regroup->group->groupcall;
	struct store *store = is_change && groupcall->stage.persist ? groupcall->store : NULL;
	struct event *state = state_event(regroup);
	struct buf record = { 0 };

	event_format(state, &record);
	if (store && regroup->active)
		store_write(store, "REPLACE INTO made_groups VALUES (?, ?)", "tt",
			    party_key(regroup->group->id), record.data);
	else if (store)
		store_write(store, "DELETE FROM made_groups WHERE group_key = ?", "t",
			    party_key(regroup->group->id));
	buf_free(&record);
	stage_send(state);
}

static void take_effect(struct regroup *regroup)
{
	struct group *constituent;
	const struct member *member;

	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++) {
		if (constituent->call)
			call_end(constituent->call, "regrouped");
		dict_foreach (member, &constituent->members)
			members_follow(regroup->group, member->user, member->side);
	}
	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++)
		emergency_move(constituent, regroup->group);
}

void regroup_activate(struct regroup *regroup)
{
	regroup->active = true;
	announce(regroup, true);
	take_effect(regroup);
}

void regroup_dissolve(struct regroup *regroup)
{
	struct group *group = regroup->group;
	struct group *origin =
		group_find(group->groupcall, (struct party){ .uri = group->emergency.constituent });
	const struct member *member;

	if (group->call)
		call_end(group->call, "regroup_cancelled");
	regroup->active = false;
	announce(regroup, true);

	/* An emergency must not vanish with the patch: it goes back to where it was raised. */
	if (regroup->constituents.count)
		emergency_move(group, origin ? origin : queue_at(&regroup->constituents, 0));
	regroup_free(regroup);
	dict_foreach (member, &group->members)
		members_follow(group, member->user, member->side);
	alerts_free(group);
}

struct group *regroup_patch_of(const struct group *group)
{
	return group && group->patch && group->patch->regroup->active ? group->patch : NULL;
}

bool regroup_redirect(const struct groupcall *groupcall, struct event *event)
{
	const struct group *constituent = group_find(groupcall, event_party(event, ROLE_GROUP));
	const struct group *patch = regroup_patch_of(constituent);

	if (!patch)
		return true;

	/* An MCPTT user must call the temporary group where its controlling function is. */
	if (event_side(event, "src") == SIDE_MCPTT &&
	    (group_config(patch).home != HOME_LMR || group_config(constituent).home != HOME_LMR))
		return false;
	event_set_str(event, "constituent", party_key(constituent->id));
	event_set_party(
		event, ROLE_GROUP,
		(struct party){ .uri = patch->id.uri,
				.lmr = talkgroup_near(patch->regroup, constituent->id.lmr) });
	return true;
}

static void restore(struct groupcall *groupcall, const struct event *record)
{
	struct regroup *regroup = regroup_new(groupcall, record, event_side(record, "side"));
	json_t *uris = event_json(record, "groups"), *lmr_names = event_json(record, "lmr_groups");

	for (size_t i = 0; i < json_array_size(uris); i++)
		regroup_add(regroup, group_get(groupcall, party_at(uris, lmr_names, i)));
	regroup->active = true;
	announce(regroup, false);
	json_decref(uris);
	json_decref(lmr_names);
}

void regroup_restore_all(struct groupcall *groupcall)
{
	if (!groupcall->store || store_version(groupcall->store) == 0)
		return;

	sqlite3_stmt *row =
		store_query(groupcall->store, "SELECT record FROM made_groups ORDER BY rowid", "");

	while (store_next_row(groupcall->store, row)) {
		const char *text = store_text(row, 0);
		struct event *record;
		struct diag diag;
		size_t used;

		if (event_parse(&record, text, strlen(text), &used, &diag) < 0)
			die("the store has a damaged group: %s", diag.text);
		restore(groupcall, record);
		event_free(record);
	}
}
