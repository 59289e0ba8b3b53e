#include "negotiation.h"

#include "call.h"
#include "emergency.h"
#include "regroup.h"

static struct pending_set *pending_of(const struct regroup *regroup)
{
	return &regroup->group->groupcall->pending;
}

static void refuse(struct regroup *regroup, const char *key, const char *name, const char *reason)
{
	json_array_append_new(regroup->refused, json_pack("{ss ss}", key, name, "reason", reason));
}

static struct event *message_to(const struct regroup *regroup, const char *type, enum side to,
				const char *talkgroup)
{
	const struct group *group = regroup->group;
	struct event *message = stage_event(
		group->stage, type, to,
		(struct party){ .uri = group->id.uri, .lmr = or_else(talkgroup, group->id.lmr) });

	if (regroup->request)
		event_set_party(message, ROLE_USER, event_party(regroup->request, ROLE_USER));
	if (regroup->temporary) {
		regroup_list(regroup, to, talkgroup, message);
	} else {
		event_copy_key(message, regroup->request, "members");
		event_copy_key(message, regroup->request, "lmr_members");
	}
	return message;
}

static void add_levels(const struct regroup *regroup, struct event *event)
{
	if (!regroup->temporary)
		return;
	event_set_int(event, "priority", regroup->priority);
	event_set_int(event, "security", regroup->security);
}

/* The end of the negotiation */

static void respond(struct regroup *regroup, enum result result, const struct event *verdict)
{
	struct event *response =
		stage_relayed_response(regroup->group->stage, regroup->request, result, verdict);

	if (json_array_size(regroup->refused))
		event_set_json(response, "refused", json_incref(regroup->refused));
	if (result == RESULT_OK && regroup->temporary)
		regroup_list(regroup, SIDE_IWF, NULL, response);
	if (result == RESULT_OK)
		add_levels(regroup, response);
	stage_send(response);
}

static void undo(void *owner, enum result result, const struct event *request,
		 const struct event *response)
{
	struct event *cancel = event_clone(request);

	event_set_str(cancel, "type", "regroup.cancel");
	event_set_time(cancel, "t", ((struct stage *)owner)->clock.now);
	if (result == RESULT_OK && event_is(request, "regroup.request"))
		stage_send(cancel);
	else
		event_free(cancel);
}

/* Those who have said yes, or will yet, are told to forget it (TS 24.379 16.2.3.1). */
static void fail(struct regroup *regroup, enum result result, const struct event *verdict)
{
	struct stage *stage = regroup->group->stage;

	respond(regroup, result, verdict);
	for (size_t i = 0; i < regroup->accepted.count; i++)
		undo(stage, RESULT_OK, queue_at(&regroup->accepted, i), NULL);
	pending_hand_over(pending_of(regroup), regroup, undo, stage);
	regroup_free(regroup);
}

static void succeed_if_all_agree(struct regroup *regroup)
{
	if (regroup->unanswered > 0)
		return;
	respond(regroup, RESULT_OK, NULL);
	regroup_activate(regroup);
}

static void peer_answered(void *owner, enum result result, const struct event *request,
			  const struct event *response)
{
	struct regroup *regroup = owner;
	json_t *refused = response ? event_json(response, "refused") : NULL;

	json_array_extend(regroup->refused, refused);
	json_decref(refused);
	regroup->unanswered--;
	if (result != RESULT_OK) {
		fail(regroup, result, response);
		return;
	}
	queue_push(&regroup->accepted, event_clone(request));
	succeed_if_all_agree(regroup);
}

static void ask(struct regroup *regroup, enum side side, const char *talkgroup)
{
	struct event *request = message_to(regroup, event_type(regroup->request), side, talkgroup);

	if (regroup->temporary && event_list_is_empty(request, "groups")) {
		event_free(request);
		return;
	}
	add_levels(regroup, request);
	regroup->unanswered++;
	pending_send(pending_of(regroup), request, peer_answered, regroup);
}

/* Everyone but the one who asked. */
static void ask_everyone(struct regroup *regroup)
{
	const char *own =
		regroup->owner == SIDE_LMR ? event_str(regroup->request, "lmr_group") : NULL;
	const char *talkgroup;

	if (regroup->owner == SIDE_LMR)
		ask(regroup, SIDE_MCPTT, NULL);
	for (size_t i = 0; (talkgroup = queue_at(&regroup->group->talkgroups, i)); i++)
		if (!streq(talkgroup, own))
			ask(regroup, SIDE_LMR, talkgroup);
	if (regroup->owner == SIDE_MCPTT && !regroup->group->talkgroups.count)
		ask(regroup, SIDE_LMR, NULL);
	succeed_if_all_agree(regroup);
}

/* Returns NULL after answering, if the group cannot be made at all. */
static struct regroup *begin(struct groupcall *groupcall, const struct event *request)
{
	struct party id = event_party(request, ROLE_GROUP);
	const struct group *group = group_find(groupcall, id);
	enum result result = RESULT_OK;

	if (site_group(groupcall->stage.site, id).listed ||
	    (group && (group->regroup || group->patch || group->call)))
		result = RESULT_GROUP_EXISTS;
	else if (event_unmapped(request, ROLE_GROUP) ||
		 event_lists(request, "unmapped", "talkgroups"))
		result = RESULT_NO_IDENTITY;
	if (result != RESULT_OK) {
		stage_send(stage_response(&groupcall->stage, request, result));
		return NULL;
	}

	struct regroup *regroup = regroup_new(groupcall, request, event_side(request, "src"));

	regroup->request = event_clone(request);
	return regroup;
}

/* Regrouping */

/* What a group is doing, as far as it matters to a regroup. */
struct group_status {
	bool regrouped;
	bool in_call;
	enum level level;
	bool announcement;
};

static struct group_status status_of(const struct groupcall *groupcall, struct party id)
{
	const struct group *group = group_find(groupcall, id);
	const struct group *acting = group_patch(group) ? group->patch : group;

	/* Users who sit in a chat group are no call to the radios. */
	return (struct group_status){
		.regrouped = group && group->patch,
		.in_call = acting && acting->call &&
			   (acting->call->kind != KIND_CHAT || acting->call->legs[SIDE_LMR].count),
		.level = acting ? group_level(acting) : LEVEL_NONE,
		.announcement = site_group(groupcall->stage.site, id).announcement,
	};
}

/* TR 23.782 6.4.1.4 and 6.4.1.5, by what the LMR system can do. NULL if there is none. */
static const char *objection(const struct lmr_system *system, struct group_status status)
{
	if (!system->regroup.supported)
		return "unsupported";
	if (status.regrouped)
		return "already_regrouped";
	if (status.announcement && !system->regroup.announcement)
		return "announcement_group";
	if (status.level == LEVEL_EMERGENCY && !system->regroup.emergency)
		return "in_emergency";
	return status.in_call && !system->regroup.busy ? "call_in_progress" : NULL;
}

static const char *objection_here(const struct regroup *regroup, struct party id, bool mapped)
{
	const struct groupcall *groupcall = regroup->group->groupcall;
	const struct site *site = groupcall->stage.site;
	const struct group *group = group_find(groupcall, id);
	struct group_config config = site_group(site, id);
	struct group_status status = status_of(groupcall, id);

	if (group && group->regroup && group->regroup->temporary)
		return "temporary_group";
	if (!mapped && config.home != HOME_MCPTT)
		return result_name(RESULT_UNKNOWN_GROUP);
	if (config.disabled)
		return result_name(RESULT_GROUP_DISABLED);

	/* Of its own groups a side knows more than we do; but no group may be in two patches. */
	if (config.home == HOME_MCPTT ||
	    (regroup->owner == SIDE_LMR &&
	     site_system(site, id, ID_GROUP) == site_system(site, regroup->group->id, ID_GROUP)))
		return status.regrouped ? "already_regrouped" : NULL;
	return objection(site_system(site, id, ID_GROUP), status);
}

static void gather_constituents(struct regroup *regroup)
{
	struct groupcall *groupcall = regroup->group->groupcall;
	json_t *uris = event_json(regroup->request, "groups"),
	       *lmr_names = event_json(regroup->request, "lmr_groups");

	for (size_t i = 0; i < json_array_size(uris); i++) {
		struct party id = party_at(uris, lmr_names, i);
		const struct group *known = group_find(groupcall, id);
		const char *reason = objection_here(regroup, id, !lmr_names || (id.uri && id.lmr));

		if (known && known->patch == regroup->group)
			continue;
		if (reason)
			refuse(regroup, "group", party_key(id), reason);
		else
			regroup_add(regroup, id, regroup->request);
	}
	json_decref(uris);
	json_decref(lmr_names);
}

/* 6.4.1.2.1 step 6: unless the request says, the highest priority and the lowest security. */
static void settle_levels(struct regroup *regroup)
{
	int priority = 0, security = INT32_MAX;
	const struct group *constituent;

	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++) {
		struct group_config config = group_config(constituent);

		priority = MAX(priority, config.priority);
		security = MIN(security, config.security);
	}
	regroup->priority = regroup->priority < 0 ? priority : regroup->priority;
	regroup->security = regroup->security < 0 ? security : regroup->security;
}

static bool any_is_regrouped(const json_t *refused)
{
	for (size_t i = 0; i < json_array_size(refused); i++)
		if (streq(json_string_value(json_object_get(json_array_get(refused, i), "reason")),
			  "already_regrouped"))
			return true;
	return false;
}

/* An MCPTT dispatcher may try again without the groups named; an LMR patch just leaves them out. */
static void go_on_with_the_rest(struct regroup *regroup)
{
	bool any_refused = json_array_size(regroup->refused) > 0;

	if (regroup->constituents.count == 0 ||
	    (any_refused && (regroup->owner == SIDE_MCPTT || regroup->constituents.count < 2))) {
		fail(regroup,
		     any_is_regrouped(regroup->refused) ? RESULT_REGROUPED : RESULT_FORBIDDEN,
		     NULL);
		return;
	}
	settle_levels(regroup);
	ask_everyone(regroup);
}

/* TR 23.782 6.4.1.5.3 case 4: it may be the first that we hear of that emergency. */
static void note_level(struct group *group, const json_t *state)
{
	struct event *report = event_new("groupstatus.response", 0);

	event_set_side(report, "src", SIDE_MCPTT);
	event_set_str(report, "level", json_string_value(json_object_get(state, "level")));
	emergency_note(group, report);
	event_free(report);
}

/* A server that knows no status check refuses it, and will judge the regroup itself. */
static void status_answered(void *owner, enum result result, const struct event *request,
			    const struct event *response)
{
	struct regroup *regroup = owner;
	struct groupcall *groupcall = regroup->group->groupcall;
	const struct lmr_system *system =
		site_system(groupcall->stage.site, regroup->group->id, ID_GROUP);

	if (!response) {
		fail(regroup, result, NULL);
		return;
	}

	json_t *states = event_json(response, "groups");

	for (size_t i = 0; i < json_array_size(states); i++) {
		const json_t *state = json_array_get(states, i);
		struct group *group = dict_get(&groupcall->groups,
					       json_string_value(json_object_get(state, "group")));
		const char *reason = objection(
			system,
			(struct group_status){
				.regrouped = json_is_true(json_object_get(state, "regrouped")),
				.in_call = json_is_true(json_object_get(state, "in_call")),
				.level = streq(json_string_value(json_object_get(state, "level")),
					       "emergency")
						 ? LEVEL_EMERGENCY
						 : LEVEL_NONE,
			});

		if (reason && group && group->patch == regroup->group) {
			refuse(regroup, "group", party_key(group->id), reason);
			regroup_leave_out(regroup, group);
		} else if (group && group->patch == regroup->group) {
			note_level(group, state);
		}
	}
	json_decref(states);
	go_on_with_the_rest(regroup);
}

void regroup_request(struct groupcall *groupcall, const struct event *request)
{
	struct regroup *regroup = begin(groupcall, request);

	if (!regroup)
		return;
	gather_constituents(regroup);

	struct event *check = message_to(regroup, "groupstatus.request", SIDE_MCPTT, NULL);

	if (regroup->owner == SIDE_LMR && !event_list_is_empty(check, "groups")) {
		pending_send(&groupcall->pending, check, status_answered, regroup);
		return;
	}
	event_free(check);
	go_on_with_the_rest(regroup);
}

static void send_cancel(const struct regroup *regroup, const struct event *cause, enum side to,
			const char *talkgroup)
{
	struct event *cancel = message_to(regroup, "regroup.cancel", to, talkgroup);

	event_set_party(cancel, ROLE_USER, event_party(cause, ROLE_USER));
	if (event_list_is_empty(cancel, "groups"))
		event_free(cancel);
	else
		stage_send(cancel);
}

/* 6.4.1.3: who asked for it owns it. */
void regroup_cancel(struct groupcall *groupcall, const struct event *cancel)
{
	const struct group *group = group_find(groupcall, event_party(cancel, ROLE_GROUP));
	struct regroup *regroup = group ? group->regroup : NULL;
	const char *talkgroup;

	if (!regroup || !regroup->temporary || regroup->owner != event_side(cancel, "src")) {
		stage_unexpected(&groupcall->stage, regroup && regroup->temporary
							    ? "regrouped by the other side"
							    : "not regrouped");
		return;
	}
	if (!regroup->active) {
		fail(regroup, RESULT_CANCELLED, NULL);
		return;
	}
	if (group->call)
		call_end(group->call, "regroup_cancelled");
	if (regroup->owner == SIDE_LMR)
		send_cancel(regroup, cancel, SIDE_MCPTT, NULL);
	for (size_t i = 0; (talkgroup = queue_at(&regroup->group->talkgroups, i)); i++)
		if (regroup->owner == SIDE_MCPTT ||
		    !streq(talkgroup, event_str(cancel, "lmr_group")))
			send_cancel(regroup, cancel, SIDE_LMR, talkgroup);
	regroup_dissolve(regroup);
}

void groupstatus_request(struct groupcall *groupcall, const struct event *request)
{
	struct event *response = stage_response(&groupcall->stage, request, RESULT_OK);
	json_t *uris = event_json(request, "groups"),
	       *lmr_names = event_json(request, "lmr_groups");
	json_t *states = json_array();

	for (size_t i = 0; i < json_array_size(uris); i++) {
		struct party id = party_at(uris, lmr_names, i);
		struct group_status status = status_of(groupcall, id);

		json_array_append_new(states,
				      json_pack("{ss sb ss sb sb sb}", "group", party_key(id),
						"known", !lmr_names || (id.uri && id.lmr), "level",
						level_names[status.level], "in_call",
						status.in_call, "regrouped", status.regrouped,
						"announcement", status.announcement));
	}
	event_set_json(response, "groups", states);
	stage_send(response);
	json_decref(uris);
	json_decref(lmr_names);
}

/* Group creation (6.8.1) */

void groupcreate_request(struct groupcall *groupcall, const struct event *request)
{
	struct regroup *regroup = begin(groupcall, request);

	if (!regroup)
		return;

	json_t *uris = event_json(request, "members"),
	       *lmr_names = event_json(request, "lmr_members");

	for (size_t i = 0; lmr_names && i < json_array_size(uris); i++) {
		struct party member = party_at(uris, lmr_names, i);

		if (site_side_of(groupcall->stage.site, member) == SIDE_LMR &&
		    !(member.uri && member.lmr))
			refuse(regroup, "user", party_key(member),
			       result_name(RESULT_UNKNOWN_USER));
	}
	json_decref(uris);
	json_decref(lmr_names);
	if (json_array_size(regroup->refused))
		fail(regroup, RESULT_FORBIDDEN, NULL);
	else
		ask_everyone(regroup);
}
