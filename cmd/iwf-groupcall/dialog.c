#include "dialog.h"

#include "emergency.h"
#include "linger.h"
#include "press.h"

/* The MCPTT leg that an event names by its target or its user. */
static struct leg *named_leg(const struct call *call, const struct event *event)
{
	struct party target = event_party(event, ROLE_TARGET);
	struct party user = event_party(event, ROLE_USER);
	struct leg *leg = party_known(target) ? leg_find(call, SIDE_MCPTT, target) : NULL;

	if (leg || (party_known(target) && call->role->controls))
		return leg;
	return party_known(user) ? leg_find(call, SIDE_MCPTT, user) : NULL;
}

/* The leg that stands for everyone on the far side, or for all radios. */
static struct leg *shared_leg(const struct call *call)
{
	const struct site *site = call->group->stage->site;

	return leg_find(call, SIDE_MCPTT,
			call->role->controls ? (struct party){ 0 } : site_self(site));
}

static struct leg *first_invited(const struct call *call, enum side side)
{
	struct leg *leg;

	dict_foreach (leg, &call->legs[side])
		if (leg->state == LEG_INVITED)
			break;
	return leg;
}

static struct leg *answered_leg(const struct call *call, const struct event *response)
{
	enum side side = event_side(response, "src");
	struct party group = event_party(response, ROLE_GROUP);
	bool names_leg =
		party_known(event_party(response, call->role->controls ? ROLE_TARGET : ROLE_USER));
	struct leg *leg =
		side == SIDE_LMR ? leg_find(call, side, group) : named_leg(call, response);

	if (leg && (leg->state == LEG_INVITED || names_leg || side == SIDE_LMR))
		return leg;
	if (side == SIDE_MCPTT && shared_leg(call) && (!names_leg || !call->role->controls))
		return shared_leg(call);
	if (side == SIDE_LMR ? group.lmr != NULL : names_leg)
		return NULL;
	return first_invited(call, side);
}

static struct leg *find_answered_leg(const struct groupcall *groupcall,
				     const struct event *response)
{
	const struct call *call = call_of(groupcall, response);
	const struct group *group;

	if (call || party_known(event_party(response, ROLE_GROUP)))
		return call ? answered_leg(call, response) : NULL;
	dict_foreach (group, &groupcall->groups) {
		struct leg *leg = group->call ? answered_leg(group->call, response) : NULL;

		if (leg && leg->state == LEG_INVITED)
			return leg;
	}
	return NULL;
}

void dialog_take_response(struct groupcall *groupcall, const struct event *response)
{
	struct leg *leg = find_answered_leg(groupcall, response);
	enum result result = event_result(response);

	if (event_int(response, "status", 200) < 200)
		return;
	if (!leg || leg->state == LEG_ASKING) {
		stage_unexpected(&groupcall->stage,
				 call_of(groupcall, response) ? "not invited" : "no call");
		return;
	}
	/* Our invitation crossed a request from that side, which has settled the matter. */
	if (leg->state == LEG_JOINED)
		return;

	struct call *call = leg->call;

	if (result != RESULT_OK) {
		call->role->refused(leg, result, response);
		return;
	}
	if (!call->role->controls && leg->side == SIDE_MCPTT && event_has(response, "session"))
		replace_string(&call->session, event_str(response, "session"));
	if (!call->role->controls && leg->side == SIDE_MCPTT)
		emergency_note(call->group, response);
	leg_take_offer(leg, response);
	call->role->accepted(leg);
	call_watch_silence(call);
}

static bool is_in_system(const struct leg *leg, const char *system)
{
	return !system ||
	       streq(site_system(leg->call->group->stage->site, leg->party, ID_GROUP)->name,
		     system);
}

void dialogs_end(struct group *group, enum side side, const char *system, bool lost)
{
	struct leg *leg;

	while (group->call) {
		dict_foreach (leg, &group->call->legs[side])
			if (is_in_system(leg, system))
				break;
		if (!leg)
			break;
		if (lost && side == SIDE_LMR)
			presses_forget(group, side, leg->party);
		if (lost)
			group->call->role->refused(leg, RESULT_LINK_DOWN, NULL);
		else
			group->call->role->released(leg, (struct party){ 0 });
	}
}

void dialogs_invite_again(struct group *group, const char *system)
{
	struct leg *leg;

	if (group->call)
		dict_foreach (leg, &group->call->legs[SIDE_LMR])
			if (leg->state == LEG_INVITED && is_in_system(leg, system))
				leg_invite(leg, leg_invitation(leg, group->call->caller));
}

static void leave(struct leg *leg, const struct event *release)
{
	struct party by = event_party(release, ROLE_USER);

	/* A session that broke is a failure, and nobody's wish to leave. */
	if (leg->side == SIDE_MCPTT && streq(event_str(release, "reason"), "session_lost"))
		leg->call->role->refused(leg, RESULT_LINK_DOWN, NULL);
	else if (!linger_on_release(leg, by))
		leg->call->role->released(leg, by);
}

void dialog_take_release(struct groupcall *groupcall, const struct event *release)
{
	struct call *call = call_of(groupcall, release);
	enum side side = event_side(release, "src");

	if (!call) {
		stage_unexpected(&groupcall->stage, "no call");
		return;
	}

	struct party group = event_party(release, ROLE_GROUP);
	struct leg *leg = side == SIDE_LMR
				  ? leg_find(call, side, group.lmr ? group : call->group->id)
				  : named_leg(call, release);

	if (!leg && side == SIDE_MCPTT)
		leg = shared_leg(call);
	if (leg)
		leave(leg, release);
	else if (side == SIDE_MCPTT && !call->role->controls && call->legs[side].count &&
		 !party_known(event_party(release, ROLE_TARGET)))
		dialogs_end(call->group, side, NULL, false);
	else
		stage_unexpected(&groupcall->stage, "not in the call");
}
