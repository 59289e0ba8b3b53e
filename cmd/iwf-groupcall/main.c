/* The stage: finds the group or leg that each event is about, and hands it to that call's role. */
#include "admission.h"
#include "alert.h"
#include "conference.h"
#include "controlling.h"
#include "converge.h"
#include "dialog.h"
#include "emergency.h"
#include "linger.h"
#include "links.h"
#include "members.h"
#include "negotiation.h"
#include "notice.h"
#include "press.h"
#include "records.h"
#include "regroup.h"
#include "role.h"

/* The group of an event from a side, with the talkgroups that it has now. */
static struct group *group_for(struct groupcall *groupcall, const struct event *event)
{
	struct group *group = group_get(groupcall, event_party(event, ROLE_GROUP));

	group_learn_talkgroups(group, event);
	timer_stop(&group->restored);
	group_touch(group);
	return group;
}

/* Requests */

static bool is_rejoin(const struct groupcall *groupcall, const struct event *request)
{
	struct party group = event_party(request, ROLE_GROUP);

	/* The invitations of an MCPTT server name a session too: its own. */
	return event_side(request, "src") == SIDE_MCPTT && event_has(request, "session") &&
	       (!party_known(group) || site_group(groupcall->stage.site, group).home == HOME_LMR);
}

static enum result start_or_join(struct groupcall *groupcall, const struct event *request)
{
	enum result result = RESULT_OK;

	if (event_side(request, "src") == SIDE_MCPTT)
		result = check_invitation(groupcall, request);
	if (result == RESULT_OK)
		result = admit(groupcall, request);
	if (result != RESULT_OK)
		return result;

	struct group *group = group_for(groupcall, request);

	if (group->call)
		call_note_crypto(group->call, request);
	if (!group_patch(group))
		return group_role(group)->request(group, request);

	/* The call must go to the temporary group, but its emergency need not wait for that. */
	if (event_level(request) != LEVEL_NONE)
		emergency_note(group, request);
	return RESULT_REGROUPED;
}

static void check_request(void *state, struct event *request)
{
	struct groupcall *groupcall = state;
	regroup_redirect(groupcall, request);

	struct party group = event_party(request, ROLE_GROUP);
	bool rejoin = is_rejoin(groupcall, request);

	if (!rejoin && !party_known(group))
		stage_reject(
			&groupcall->stage,
			"call.request needs \"group\" or \"lmr_group\", or \"session\" to re-join");
	else if (event_side(request, "src") == SIDE_MCPTT && !event_str(request, "user") &&
		 site_group(groupcall->stage.site, group).home == HOME_LMR)
		stage_reject(&groupcall->stage, "call.request from mcptt needs \"user\"");
}

static void take_request(void *state, const struct event *request)
{
	struct groupcall *groupcall = state;
	enum result result = is_rejoin(groupcall, request) ? controlling_rejoin(groupcall, request)
							   : start_or_join(groupcall, request);
	struct call *call = call_of(groupcall, request);

	if (result != RESULT_OK)
		call_respond(&groupcall->stage, call, request, result, 0);
	else if (call && event_bool(request, "implicit_floor", false))
		press_note(call->group, request);
}

static void take_response(void *state, const struct event *response)
{
	dialog_take_response(state, response);
}

static void take_release(void *state, const struct event *release)
{
	dialog_take_release(state, release);
}

/* Floor control and voice, which this stage only watches */

/* An arbiter that names one of the other side's users as talker only repeats what we know. */
static bool is_echo(const struct groupcall *groupcall, const struct event *event)
{
	const char *user = event_str(event, "user");

	if (!user || !(event_is(event, "floor.taken") || event_is(event, "floor.granted")))
		return false;
	if (streq(user, groupcall->stage.site->identity))
		return true;
	return site_side_of(groupcall->stage.site, event_party(event, ROLE_USER)) !=
	       event_side(event, "src");
}

static void take_press(void *state, struct event *event)
{
	struct groupcall *groupcall = state;
	const struct press *press;

	if (event_is(event, "floor.granted") && !party_known(event_party(event, ROLE_USER)))
		return;
	if (!party_known(event_party(event, ROLE_GROUP)) || event_has(event, "dropped") ||
	    !regroup_redirect(groupcall, event) || is_echo(groupcall, event) ||
	    admit(groupcall, event) != RESULT_OK)
		return;

	struct group *group = group_get(groupcall, event_party(event, ROLE_GROUP));

	if (group->call)
		call_note_crypto(group->call, event);
	if (press_names_emergency(group, event))
		emergency_identify(group, event);
	if (press_note(group, event))
		group_role(group)->press(group_for(groupcall, event), event);
	else if ((press = press_to_retry(group, event)))
		group_role(group)->press(group, press->voice);
	if (group->call && event_is(event, "media.frame")) {
		linger_note_voice(group->call, event_side(event, "src"));
	}
}

static void take_grant(void *state, const struct event *event)
{
	struct call *call = call_of(state, event);

	if (call)
		linger_note_grant(call, event_party(event, ROLE_USER));
}

static void take_end_of_press(void *state, const struct event *event)
{
	struct group *group = group_of(state, event);

	if (group)
		press_end(group, event);
}

/* Emergencies and regroups */

static void redirect(void *state, struct event *event)
{
	regroup_redirect(state, event);
}

/* Whoever has lost the right to the group may still end what they raised on it. */
static bool cancels_own(const struct groupcall *groupcall, const struct event *request)
{
	const struct group *group = group_of(groupcall, request);
	bool is_alert = event_is(request, "alert.request");
	const struct claim *claim =
		group ? claim_find(group, is_alert ? CLAIM_ALERT : CLAIM_EMERGENCY,
				   event_party(request, ROLE_USER), NULL)
		      : NULL;

	return claim && (claim->state == CLAIM_RAISED || claim->state == CLAIM_OVERRULED) &&
	       (is_alert ? !event_bool(request, "active", true)
			 : event_level(request) == LEVEL_NONE);
}

/* Returns NULL after refusing the request. */
static struct group *admitted_group(struct groupcall *groupcall, const struct event *request)
{
	struct party id = event_party(request, ROLE_GROUP);
	enum result result = party_known(id) ? admit(groupcall, request) : RESULT_UNKNOWN_GROUP;

	if (result == RESULT_OK || cancels_own(groupcall, request))
		return group_for(groupcall, request);
	stage_send(stage_response(&groupcall->stage, request, result));
	return NULL;
}

static void check_emergency(void *state, struct event *request)
{
	if (!event_has(request, "level"))
		event_set_level(request, LEVEL_EMERGENCY);
	redirect(state, request);
}

static bool is_about_private_call(const struct event *event)
{
	return starts_with(event_type(event), "emergency.") &&
	       !party_known(event_party(event, ROLE_GROUP)) &&
	       party_known(event_party(event, ROLE_TARGET));
}

static void take_emergency(void *state, const struct event *request)
{
	struct group *group =
		is_about_private_call(request) ? NULL : admitted_group(state, request);

	if (group)
		emergency_request(group, request);
}

static void take_alert(void *state, const struct event *request)
{
	struct group *group = admitted_group(state, request);

	if (group)
		alert_request(group, request);
}

static void take_regroup(void *state, const struct event *request)
{
	regroup_request(state, request);
}

static void take_regroup_cancel(void *state, const struct event *cancel)
{
	regroup_cancel(state, cancel);
}

static void take_status_check(void *state, const struct event *request)
{
	groupstatus_request(state, request);
}

static void take_creation(void *state, const struct event *request)
{
	groupcreate_request(state, request);
}

static void take_notice_answer(void *state, const struct event *response)
{
	if (!is_about_private_call(response))
		pending_take_response(&((struct groupcall *)state)->notices, response);
}

static void take_answer(void *state, const struct event *response)
{
	pending_take_response(&((struct groupcall *)state)->pending, response);
}

/* Members and links */

static void take_affiliation(void *state, const struct event *news)
{
	members_change(state, news);
}

static void come_back(struct group *group, const struct event *event)
{
	members_catch_up(group, event_party(event, ROLE_USER));
	notices_repeat_to_user(group, event_party(event, ROLE_USER));
	group_role(group)->coverage_returned(group, event);
	group_touch(group);
}

static void take_coverage_return(void *state, const struct event *event)
{
	const struct groupcall *groupcall = state;
	bool names_group = party_known(event_party(event, ROLE_GROUP));
	struct group *group = group_of(groupcall, event);

	if (group)
		come_back(group, event);
	if (!names_group)
		dict_foreach (group, &groupcall->groups)
			if (group_has_member(group, event_party(event, ROLE_USER)))
				come_back(group, event);
}

static void take_subscription(void *state, const struct event *request)
{
	struct groupcall *groupcall = state;
	const char *session = event_str(request, "session");

	conference_request(&groupcall->stage,
			   session ? call_by_session(groupcall, session)
				   : call_of(groupcall, request),
			   request);
}

static const struct stage_handler handlers[] = {
	{ "media.frame", FROM_SIDES, .before = take_press },
	{ "floor.request", FROM_SIDES, .before = take_press },
	{ "floor.taken", FROM_SIDES, .before = take_press },
	{ "floor.granted", FROM_LMR, .before = take_press },
	{ "floor.granted", FROM_MCPTT, .after = take_grant },
	{ "floor.position", FROM_SIDES, .before = redirect },
	{ "floor.release", FROM_SIDES, .before = redirect, .after = take_end_of_press },
	{ "floor.idle", FROM_SIDES, .before = redirect, .after = take_end_of_press },
	{ "call.request", FROM_SIDES, .before = check_request, .after = take_request },
	{ "call.response", FROM_SIDES, .before = redirect, .after = take_response },
	{ "call.release", FROM_SIDES, .before = redirect, .after = take_release },
	{ "affiliation.state", FROM_STAGE, NEEDS_GROUP | NEEDS_USER, .after = take_affiliation },
	{ "coverage.return", FROM_SIDES, NEEDS_USER, .before = redirect,
	  .after = take_coverage_return },
	{ "conference.request", FROM_MCPTT, NEEDS_USER, .after = take_subscription },
	{ "emergency.request", FROM_SIDES, .before = check_emergency, .after = take_emergency },
	{ "alert.request", FROM_SIDES, NEEDS_USER, .before = redirect, .after = take_alert },
	{ "regroup.request", FROM_SIDES, NEEDS_GROUP, .after = take_regroup },
	{ "regroup.cancel", FROM_SIDES, NEEDS_GROUP, .after = take_regroup_cancel },
	{ "groupstatus.request", FROM_SIDES, .after = take_status_check },
	{ "groupcreate.request", FROM_SIDES, NEEDS_GROUP, .after = take_creation },
	{ "emergency.response", FROM_SIDES, .after = take_notice_answer },
	{ "alert.response", FROM_SIDES, .after = take_notice_answer },
	{ "regroup.response", FROM_SIDES, .after = take_answer },
	{ "groupstatus.response", FROM_SIDES, .after = take_answer },
	{ "groupcreate.response", FROM_SIDES, .after = take_answer },
	{ "link.up", FROM_SIDES, .after = take_link_up },
	{ "link.down", FROM_SIDES, .after = take_link_down },
	{ "site.reload", FROM_ANY, .after = take_reload },
	{ "shutdown", FROM_ANY, .after = take_shutdown },
	{ 0 },
};

static size_t count_held(const void *state)
{
	const struct groupcall *groupcall = state;

	return groupcall->groups.count + groupcall->calls + groupcall->legs +
	       groupcall->pending.requests.count + groupcall->notices.requests.count;
}

static void restore(void *state)
{
	records_restore(state, RECORDS_OF_GROUPS, regroup_restore);
	records_restore(state, RECORDS_OF_CLAIMS, claim_restore);
}

static void commit(void *state)
{
	store_commit(((struct groupcall *)state)->store);
}

static int run_filter(struct invocation *invocation)
{
	static const struct stage_def def = {
		.handlers = handlers,
		.announce = restore,
		.commit = commit,
		.count_held = count_held,
	};
	struct groupcall groupcall = { .pending.stage = &groupcall.stage,
				       .notices.stage = &groupcall.stage,
				       .converge = converge };
	struct group *group;

	stage_init(&groupcall.stage, invocation);
	groupcall.store =
		store_open_for_stage(invocation->db_path, groupcall.stage.persist, &records_schema);

	int status = stage_run(&groupcall.stage, &def, &groupcall);

	dict_foreach (group, &groupcall.groups)
		notices_free(group);
	dict_foreach (group, &groupcall.groups)
		group_destroy(group);
	dict_clear(&groupcall.systems_down, NULL);
	pending_free_all(&groupcall.pending);
	pending_free_all(&groupcall.notices);
	store_close(groupcall.store);
	stage_free(&groupcall.stage);
	return status;
}

int main(int argc, char **argv)
{
	static const struct cli_option options[] = { STAGE_OPTIONS, { 0 } };
	static const struct cli_command commands[] = {
		{ NULL, "[FILE]...", "Run the group calls in a stream of events.", 0,
		  CLI_ANY_NUMBER, options, run_filter },
		{ 0 },
	};
	static const struct cli_tool tool = { "iwf-groupcall",
					      "set up, join and release group calls", commands };

	return invoke_tool(&tool, argc, argv);
}
