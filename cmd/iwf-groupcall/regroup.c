#include "regroup.h"

#include "call.h"
#include "members.h"
#include "notice.h"
#include "press.h"
#include "records.h"

struct party party_at(const json_t *uris, const json_t *lmr_names, size_t index)
{
	const char *name = json_string_value(json_array_get(uris, index));
	const char *lmr = json_string_value(json_array_get(lmr_names, index));

	/* iwf-map leaves an LMR spelling in place if it has no URI. */
	return name && !is_mcptt_uri(name) ? (struct party){ .lmr = name }
					   : (struct party){ .uri = name, .lmr = lmr };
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

	*regroup = (struct regroup){
		.group = group_get(groupcall, event_party(description, ROLE_GROUP)),
		.owner = owner,
		.temporary = !starts_with(event_type(description), "groupcreate."),
		.priority = (int)event_int(description, "priority", -1),
		.security = (int)event_int(description, "security", -1),
		.refused = json_array(),
	};
	group_learn_talkgroups(regroup->group, description);
	regroup->group->regroup = regroup;
	if (!regroup->temporary)
		add_members(regroup, description);
	return regroup;
}

void regroup_add(struct regroup *regroup, struct party id, const struct event *description)
{
	struct group *constituent = group_get(regroup->group->groupcall, id);
	json_t *several = event_json(description, "constituent_talkgroups");
	json_t *names = json_object_get(several, party_key(id));

	names = names ? json_incref(names) : json_pack("[s*]", id.lmr);
	if (!constituent->regroup)
		group_set_talkgroups(constituent, names);
	constituent->patch = regroup->group;
	queue_push(&regroup->constituents, constituent);
	json_decref(names);
	json_decref(several);
}

void regroup_leave_out(struct regroup *regroup, struct group *constituent)
{
	constituent->patch = NULL;
	queue_remove(&regroup->constituents, constituent);
	group_touch(constituent);
}

void regroup_free(struct regroup *regroup)
{
	while (regroup->constituents.count)
		regroup_leave_out(regroup, queue_at(&regroup->constituents, 0));
	while (regroup->accepted.count)
		event_free(queue_pop(&regroup->accepted));
	pending_hand_over(&regroup->group->groupcall->pending, regroup, NULL, NULL);
	dict_clear(&regroup->members, NULL);
	event_free(regroup->request);
	json_decref(regroup->refused);
	regroup->group->regroup = NULL;
	group_touch(regroup->group);
	free(regroup);
}

void regroup_list(const struct regroup *regroup, enum side side, const char *talkgroup,
		  struct event *event)
{
	json_t *uris = json_array(), *lmr_names = json_array();
	const struct group *constituent;

	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++) {
		const char *lmr = talkgroup ? group_talkgroup_near(constituent, talkgroup)
					    : constituent->id.lmr;

		if ((side == SIDE_MCPTT && group_config(constituent).home == HOME_LMR) ||
		    (talkgroup && !lmr))
			continue;
		json_array_append_new(uris, json_string(party_key(constituent->id)));
		json_array_append_new(lmr_names, lmr ? json_string(lmr) : json_null());
	}
	event_set_json(event, "groups", uris);
	event_set_json(event, "lmr_groups", lmr_names);
}

static void list_constituent_talkgroups(const struct regroup *regroup, struct event *state)
{
	json_t *several = json_object();
	const struct group *constituent;

	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++)
		if (constituent->talkgroups.count > 1)
			json_object_set_new(several, party_key(constituent->id),
					    group_list_talkgroups(constituent));
	if (json_object_size(several))
		event_set_json(state, "constituent_talkgroups", json_incref(several));
	json_decref(several);
}

/* The news for later stages is also the record that is stored. */
static struct event *state_event(const struct regroup *regroup)
{
	struct event *state = stage_event(
		regroup->group->stage, regroup->temporary ? "regroup.state" : "groupcreate.state",
		SIDE_IWF, regroup->group->id);

	event_set_bool(state, "active", regroup->active);
	event_set_side(state, "side", regroup->owner);
	for (size_t i = 0; i < regroup->group->talkgroups.count; i++)
		event_append(state, "talkgroups", queue_at(&regroup->group->talkgroups, i));
	for (const struct dict_entry *member = regroup->members.first; member;
	     member = member->next)
		event_append(state, "members", member->key);
	if (regroup->temporary) {
		regroup_list(regroup, SIDE_IWF, NULL, state);
		list_constituent_talkgroups(regroup, state);
		event_set_int(state, "priority", regroup->priority);
		event_set_int(state, "security", regroup->security);
	}
	return state;
}

static void announce_change(const struct regroup *regroup)
{
	struct event *state = state_event(regroup);

	record_put(regroup->group->groupcall, RECORDS_OF_GROUPS, party_key(regroup->group->id),
		   regroup->active ? state : NULL);
	stage_send(state);
}

static void end_own_call(struct group *constituent)
{
	struct call *call = constituent->call;
	const struct leg *leg;

	if (call->kind == KIND_CHAT && call->role->controls)
		dict_foreach (leg, &call->legs[SIDE_MCPTT])
			dict_put(&constituent->places_lost, party_key(leg->party), constituent);
	call_end(call, "regrouped");
}

static void take_effect(struct regroup *regroup)
{
	struct group *constituent;
	const struct member *member;

	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++) {
		if (constituent->call)
			end_own_call(constituent);
		presses_free(constituent);
		dict_foreach (member, &constituent->members)
			members_follow(regroup->group, member->user, member->side);
	}
	group_touch(regroup->group);
}

void regroup_activate(struct regroup *regroup)
{
	regroup->active = true;
	announce_change(regroup);
	take_effect(regroup);
}

/* Where a claim goes that was raised on the temporary group by none of the constituents' members.
 */
static struct group *heir_of(const struct regroup *regroup, const struct claim *claim)
{
	struct group *constituent, *best = NULL;
	int best_score = -1;

	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++) {
		bool is_near = claim->side == SIDE_LMR
				       ? group_talkgroup_near(constituent, claim->source) != NULL
				       : group_home(constituent) != HOME_LMR;
		int score = 4 * group_has_member(constituent, claim->user) +
			    2 * group_admits(constituent, claim->user) + is_near;

		if (score > best_score) {
			best = constituent;
			best_score = score;
		}
	}
	return best;
}

/* TR 23.782 6.4.1.5.3: no emergency vanishes with the patch. */
static void hand_back_claims(struct regroup *regroup)
{
	struct group *constituent;
	struct claim *claim;

	notices_hand_over(regroup->group);
	dict_foreach (claim, &regroup->group->claims)
		if (regroup->constituents.count)
			claim_move(claim, heir_of(regroup, claim));
	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++)
		notices_repeat(constituent, NULL);
}

void regroup_dissolve(struct regroup *regroup)
{
	struct group *group = regroup->group;
	const struct member *member;

	if (group->call)
		call_end(group->call, "regroup_cancelled");
	presses_free(group);
	regroup->active = false;
	announce_change(regroup);
	hand_back_claims(regroup);
	regroup_free(regroup);
	dict_foreach (member, &group->members)
		members_follow(group, member->user, member->side);
}

bool regroup_redirect(const struct groupcall *groupcall, struct event *event)
{
	const struct group *constituent = group_find(groupcall, event_party(event, ROLE_GROUP));
	const struct group *patch = group_patch(constituent);

	if (!patch)
		return true;

	/* An MCPTT user must call the temporary group where its controlling function is. */
	if (event_side(event, "src") == SIDE_MCPTT &&
	    (group_config(patch).home != HOME_LMR || group_config(constituent).home != HOME_LMR))
		return false;

	const char *talkgroup = group_talkgroup_near(patch, event_str(event, "lmr_group"));

	event_set_str(event, "constituent", party_key(constituent->id));
	event_set_party(
		event, ROLE_GROUP,
		(struct party){ .uri = patch->id.uri, .lmr = or_else(talkgroup, patch->id.lmr) });
	event_set_json(event, "talkgroups",
		       patch->talkgroups.count > 1 ? group_list_talkgroups(patch) : NULL);
	return true;
}

void regroup_restore(struct groupcall *groupcall, const struct event *record)
{
	struct regroup *regroup = regroup_new(groupcall, record, event_side(record, "side"));
	json_t *uris = event_json(record, "groups"), *lmr_names = event_json(record, "lmr_groups");

	for (size_t i = 0; i < json_array_size(uris); i++)
		regroup_add(regroup, party_at(uris, lmr_names, i), record);
	regroup->active = true;
	stage_send(state_event(regroup));
	json_decref(uris);
	json_decref(lmr_names);
}
