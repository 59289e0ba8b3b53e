#include "participating.h"

#include "admission.h"
#include "emergency.h"
#include "linger.h"
#include "press.h"

static const struct party nobody;

/* A linked talkgroup is the LMR system's own: its calls stand whatever MCPTT says. */
static bool is_linked(const struct group *group)
{
	return group_config(group).home == HOME_BOTH;
}

static bool has_leg_for_each(const struct group *group)
{
	return group_config(group).affiliation == AFFILIATE_EACH;
}

/* TS 24.380 14.3.3: an implicit request counts at the priority of its INVITE. */
static void carry_priority(struct leg *leg, const struct event *press, struct event *invitation)
{
	const struct user_config *user =
		site_user(leg->call->group->stage->site, event_party(press, ROLE_USER));

	leg->priority = (int)MIN(event_int(press, "priority", 0), user->max_priority);
	event_set_int(invitation, "priority",
		      MAX(leg->priority, event_int(invitation, "priority", 0)));
}

static const struct claim *own_claim(const struct group *group, const struct event *cause)
{
	const struct claim *claim =
		claim_find(group, CLAIM_EMERGENCY, event_party(cause, ROLE_USER),
			   event_str(cause, "lmr_group"));

	return claim && claim->state == CLAIM_RAISED ? claim : NULL;
}

/* `cause` is the radio's request or press, or NULL if we join unasked. */
static struct leg *call_server(struct call *call, struct party radio, const struct event *cause)
{
	struct party party = group_leg_party(call->group, radio);
	struct leg *leg = leg_find(call, SIDE_MCPTT, party);

	if (leg)
		return leg;

	/* A burst that began unnamed has asked already, on the leg under our own name. */
	bool has_asked = cause && event_is(cause, "media.frame") &&
			 leg_find(call, SIDE_MCPTT, site_self(call->group->stage->site));

	leg = leg_get(call, SIDE_MCPTT, party);

	struct event *invitation = leg_invitation(leg, radio);

	/* A chat join takes no floor request with it (TS 24.380 14.3.5). */
	leg->implicit_floor = cause && call->kind != KIND_CHAT && !has_asked &&
			      event_bool(cause, "implicit_floor", !event_is(cause, "call.request"));
	event_set_flag(invitation, "implicit_floor", leg->implicit_floor);
	if (leg->implicit_floor && event_has(cause, "priority"))
		carry_priority(leg, cause, invitation);
	if (party_known(radio) && !party_same(radio, party))
		event_set_str(invitation, "leg", party.uri);

	/* The server knows the group's state; from us it needs only what this radio claims. */
	leg_carry(leg, cause ? own_claim(call->group, cause) : NULL, invitation);

	/* Only a re-join names the session: if that has just ended, a radio wants a new one. */
	if (cause && !event_is(cause, "coverage.return"))
		event_remove(invitation, "session");
	leg_invite(leg, invitation);
	return leg;
}

/* A radio that has not said who it is gets a leg of its own when it does. */
static bool awaits_name(const struct call *call)
{
	const struct press *press;

	dict_foreach (press, &call->group->presses)
		if (event_side(press->voice, "src") == SIDE_LMR &&
		    !party_known(event_party(press->voice, ROLE_USER)))
			return has_leg_for_each(call->group);
	return false;
}

static void review(struct call *call)
{
	bool radios_carry_on = call->legs[SIDE_LMR].count &&
			       ((is_linked(call->group) && call->lmr_called) || awaits_name(call));

	if (!call->legs[SIDE_MCPTT].count && !radios_carry_on && !linger(call, review))
		call_end(call, "released");
}

static void accept_offers(struct call *call)
{
	struct leg *leg;

	dict_foreach (leg, &call->legs[SIDE_MCPTT])
		if (leg->state == LEG_ASKING)
			leg_join(leg, 0);
}

/* TR 23.782 6.6.4 */
static enum result enter_from_lmr(struct group *group, const struct event *cause)
{
	struct groupcall *groupcall = group->groupcall;
	struct party radio = event_party(cause, ROLE_USER);
	bool needs_leg =
		!group->call || !leg_find(group->call, SIDE_MCPTT, group_leg_party(group, radio));

	/* An emergency stands even if no call can be had for it. */
	emergency_note(group, cause);
	if (groupcall->mcptt_down && !is_linked(group))
		return RESULT_LINK_DOWN;
	if (!is_urgent(group, cause) && ((!group->call && call_limit_reached(groupcall)) ||
					 (needs_leg && leg_limit_reached(groupcall))))
		return RESULT_NO_RESOURCES;

	struct call *call = group->call ? group->call : call_start(group, &participating, cause);

	call->lmr_called = true;
	if (event_bool(cause, "implicit_floor", !event_is(cause, "call.request")))
		linger_note_press(call, radio);
	accept_offers(call);

	struct leg *leg = groupcall->mcptt_down ? NULL : call_server(call, radio, cause);

	if (event_is(cause, "call.request") && leg && leg->state != LEG_JOINED && !is_linked(group))
		leg_owe(leg, cause);
	else if (event_is(cause, "call.request"))
		call_respond(group->stage, call, cause, RESULT_OK, 0);
	call_enter_lmr(call, cause);
	return RESULT_OK;
}

static bool anyone_listens(const struct group *group, struct party target)
{
	if (is_linked(group) || group_config(group).affiliation == AFFILIATE_STATIC ||
	    (group->call && call_is_up(group->call, SIDE_LMR) && !has_leg_for_each(group)))
		return true;
	if (has_leg_for_each(group) && party_known(target))
		return group_has_member(group, target);
	return group->radios > 0;
}

/* TR 23.782 6.6.2 */
static enum result enter_from_mcptt(struct group *group, const struct event *offer)
{
	struct party target = event_party(offer, ROLE_TARGET);
	struct party party = group_leg_party(group, target);

	/* The server's last call is over, and only lingered. */
	if (group->call && group->call->put_off == review && !group->call->legs[SIDE_MCPTT].count)
		call_end(group->call, "released");

	struct call *call = group->call;
	bool has_leg = call && leg_find(call, SIDE_MCPTT, party);

	emergency_note(group, offer);
	if (!has_leg && !anyone_listens(group, target))
		return RESULT_NO_MEMBERS;
	if (!call)
		call = call_start(group, &participating, offer);
	if (event_has(offer, "session"))
		replace_string(&call->session, event_str(offer, "session"));

	struct leg *leg = leg_get(call, SIDE_MCPTT, party);

	leg_take_offer(leg, offer);
	leg->implicit_floor = false;
	leg_owe(leg, offer);
	if (call->kind != KIND_CHAT)
		call_raise_lmr(call, event_party(offer, ROLE_USER));
	if (call->kind == KIND_CHAT || leg->state != LEG_ASKING || call_is_up(call, SIDE_LMR))
		leg_join(leg, 0);
	return RESULT_OK;
}

static enum result request(struct group *group, const struct event *event)
{
	return event_side(event, "src") == SIDE_LMR ? enter_from_lmr(group, event)
						    : enter_from_mcptt(group, event);
}

static void press(struct group *group, const struct event *event)
{
	if (event_side(event, "src") == SIDE_LMR)
		enter_from_lmr(group, event);
	else if (group->call && group->call->legs[SIDE_MCPTT].count)
		call_raise_lmr(group->call, event_party(event, ROLE_USER));
}

static void accepted(struct leg *leg)
{
	if (leg->side == SIDE_LMR)
		accept_offers(leg->call);
	else
		leg->call->group->rejoin_delay = 0;
	leg_join(leg, 0);
}

/* A place in a chat session is taken again, however it was lost. */
static void rejoin_later(struct group *group, struct party place)
{
	if (group_config(group).kind != KIND_CHAT)
		return;
	dict_put(&group->places_lost, party_key(place), group);
	if (timer_running(&group->rejoin))
		return;
	group->rejoin_delay = back_off(group->rejoin_delay, group_config(group).offer_interval);
	timer_start(&group->rejoin, group->rejoin_delay);
}

static void refuse_offers(struct call *call, enum result result, const struct event *verdict)
{
	struct leg *leg;

	dict_foreach (leg, &call->legs[SIDE_MCPTT])
		if (leg->state == LEG_ASKING)
			leg_drop(leg, result, verdict);
}

static void refused(struct leg *leg, enum result result, const struct event *verdict)
{
	struct call *call = leg->call;
	bool radio_was_told = leg->state == LEG_INVITED && leg->owed.count > 0;
	enum side side = leg->side;

	if (side == SIDE_MCPTT)
		rejoin_later(call->group, leg->party);
	leg_drop(leg, result, verdict);
	if (side == SIDE_LMR && !call->legs[SIDE_LMR].count)
		refuse_offers(call, result, verdict);

	/* A call that was refused needs no release. */
	if (radio_was_told && !call->legs[SIDE_MCPTT].count)
		dict_foreach (leg, &call->legs[SIDE_LMR])
			if (leg->came_unasked) {
				presses_forget(call->group, SIDE_LMR, leg->party);
				leg_drop(leg, result, NULL);
			}
	review(call);
}

static void released_by_lmr(struct leg *leg, struct party by)
{
	struct call *call = leg->call;
	struct leg *own = party_known(by) ? leg_find(call, SIDE_MCPTT, by) : NULL;
	bool session_stays = call->kind == KIND_CHAT ||
			     group_config(call->group).trunking == TRUNKING_TRANSMISSION;

	if (own && !session_stays && call->legs[SIDE_MCPTT].count > 1) {
		press_forget(call->group, by);
		leg_withdraw(own);
		return;
	}
	presses_forget(call->group, SIDE_LMR, leg->party);
	leg_drop(leg, RESULT_CANCELLED, NULL);
	if (call->legs[SIDE_LMR].count)
		return;
	refuse_offers(call, RESULT_UNAVAILABLE, NULL);
	if (!session_stays)
		dict_foreach (own, &call->legs[SIDE_MCPTT])
			leg_withdraw(own);
	review(call);
}

static void released(struct leg *leg, struct party by)
{
	struct call *call = leg->call;

	if (leg->side == SIDE_LMR) {
		released_by_lmr(leg, by);
		return;
	}
	rejoin_later(call->group, leg->party);
	leg_drop(leg, RESULT_CANCELLED, NULL);
	if (!call->legs[SIDE_MCPTT].count)
		presses_forget(call->group, SIDE_MCPTT, nobody);
	review(call);
}

/* TS 23.283 10.3.5.9 */
static void take_place(struct group *group, struct party radio)
{
	struct groupcall *groupcall = group->groupcall;
	struct party place = group_leg_party(group, radio);

	if ((group->call && leg_find(group->call, SIDE_MCPTT, place)) ||
	    dict_get(&group->places_lost, party_key(place)))
		return;
	if (!is_urgent(group, NULL) &&
	    (leg_limit_reached(groupcall) || (!group->call && call_limit_reached(groupcall))))
		rejoin_later(group, place);
	else
		call_server(group->call ? group->call : call_start(group, &participating, NULL),
			    place, NULL);
}

static void take_places(struct group *group)
{
	struct group_config config = group_config(group);
	const struct member *member;

	if (config.kind != KIND_CHAT || config.disabled || group->groupcall->mcptt_down)
		return;
	if (group->standing)
		take_place(group, nobody);
	dict_foreach (member, &group->members)
		if (member->side == SIDE_LMR)
			take_place(group, member->user);
}

static void resume(struct group *group)
{
	dict_clear(&group->places_lost, NULL);
	timer_stop(&group->rejoin);
	group->rejoin_delay = 0;
}

static void member_left(struct group *group, struct party user)
{
	struct call *call = group->call;
	struct leg *leg = call ? leg_find(call, SIDE_MCPTT, group_leg_party(group, user)) : NULL;
	bool others_need_it =
		!has_leg_for_each(group) &&
		(group->radios || group_config(group).affiliation == AFFILIATE_STATIC);

	if (others_need_it)
		return;
	dict_remove(&group->places_lost, party_key(group_leg_party(group, user)));
	if (!leg)
		return;
	leg_release(leg, "deaffiliated");
	review(call);
}

/* A radio with a leg of its own re-joins the session that it fell out of. */
static void coverage_returned(struct group *group, const struct event *event)
{
	struct party radio = event_party(event, ROLE_USER);

	if (event_side(event, "src") != SIDE_LMR || !group_has_member(group, radio))
		return;
	if (group_config(group).kind == KIND_CHAT)
		dict_remove(&group->places_lost, party_key(group_leg_party(group, radio)));
	else if (group->call && call_is_up(group->call, SIDE_MCPTT) &&
		 (is_urgent(group, NULL) || !leg_limit_reached(group->groupcall)))
		call_server(group->call, radio, NULL);
}

/* The server decides when its call is over; the radio channel is ours to give back. */
static void hang_over(struct call *call)
{
	struct leg *leg;

	dict_foreach (leg, &call->legs[SIDE_MCPTT])
		if (leg->owed.count)
			return;
	if (linger(call, hang_over))
		return;
	call_release_side(call, SIDE_LMR, "hang_time");
	call->lmr_called = false;
	review(call);
}

const struct role_ops participating = {
	.name = "participating",
	.request = request,
	.press = press,
	.accepted = accepted,
	.refused = refused,
	.released = released,
	.converge = take_places,
	.resume = resume,
	.member_left = member_left,
	.coverage_returned = coverage_returned,
	.hang_over = hang_over,
	.review = review,
};
