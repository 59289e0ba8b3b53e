#include "linger.h"

#include "press.h"

void linger_note_voice(struct call *call, enum side side)
{
	call->last_voice[side] = call->group->stage->clock.now;
}

void linger_note_press(struct call *call, struct party radio)
{
	/* Those of long ago were refused, and their speech has expired. */
	if (call->group->presses.count <= 1 &&
	    call->last_voice[SIDE_LMR] + group_config(call->group).voice_buffer <
		    call->group->stage->clock.now)
		dict_clear(&call->ungranted, NULL);
	dict_remove(&call->ungranted, "");
	dict_put(&call->ungranted, party_key(radio), call);
}

/* On a shared leg it names us, and is for whoever was first. */
void linger_note_grant(struct call *call, struct party user)
{
	if (!dict_remove(&call->ungranted, party_key(user)) && call->ungranted.first)
		dict_remove(&call->ungranted, call->ungranted.first->key);
	group_touch(call->group);
}

static bool has_unanswered_leg(const struct call *call, enum side side)
{
	const struct leg *leg;

	dict_foreach (leg, &call->legs[side])
		if (leg->state != LEG_JOINED)
			return true;
	return false;
}

/* Radios talk without a grant, so only their speech waits for the floor. */
static bool may_be_held(const struct call *call, enum side side)
{
	if (has_unanswered_leg(call, SIDE_LMR) || has_unanswered_leg(call, SIDE_MCPTT))
		return true;
	return side == SIDE_LMR && call->legs[SIDE_MCPTT].count &&
	       (call->ungranted.count || call->group->presses.count);
}

/* If speech from this side may be waiting, sets the timer for when it has expired. */
static bool wait_for(struct call *call, enum side side)
{
	const struct stage *stage = call->group->stage;
	usec_t expiry = call->last_voice[side] + group_config(call->group).voice_buffer;

	/* An emergency waits for the talker that it has revoked. */
	if (group_level(call->group) != LEVEL_NONE)
		expiry += stage->site->floor_timers.t3;
	if (expiry <= stage->clock.now || !may_be_held(call, side))
		return false;
	timer_start_at(&call->linger, expiry);
	return true;
}

bool linger(struct call *call, void (*step)(struct call *call))
{
	if (!wait_for(call, SIDE_MCPTT) && !wait_for(call, SIDE_LMR))
		return false;
	call->put_off = step;
	return true;
}

bool linger_on_release(struct leg *leg, struct party by)
{
	if (leg->side != SIDE_LMR || leg->state != LEG_JOINED)
		return false;
	if (party_known(by))
		press_forget(leg->call->group, by);
	else
		presses_forget(leg->call->group, SIDE_LMR, leg->party);
	leg->leaving = wait_for(leg->call, SIDE_LMR);
	party_replace(&leg->released_by, by);
	return leg->leaving;
}

static struct leg *first_leaving(const struct call *call)
{
	struct leg *leg;

	dict_foreach (leg, &call->legs[SIDE_LMR])
		if (leg->leaving)
			break;
	return leg;
}

void linger_review(struct call *call)
{
	const struct group *group = call->group;
	struct leg *leg;

	while (group->call && (leg = first_leaving(call)) && !wait_for(call, SIDE_LMR)) {
		leg->leaving = false;
		call->role->released(leg, leg->released_by);
	}
	if (group->call && call->put_off) {
		void (*step)(struct call *) = call->put_off;

		call->put_off = NULL;
		step(call);
	}
}
