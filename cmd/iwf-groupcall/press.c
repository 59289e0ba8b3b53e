#include "press.h"

#include "call.h"
#include "linger.h"

#define RETRY_AFTER SECONDS(2)

static enum side side_of(const struct press *press)
{
	return event_side(press->voice, "src");
}

static struct party user_of(const struct press *press)
{
	return event_party(press->voice, ROLE_USER);
}

static const char *key_of(const struct event *event)
{
	struct party user = event_party(event, ROLE_USER);

	if (party_known(user) || event_side(event, "src") != SIDE_LMR)
		return party_key(user);
	return or_else(event_str(event, "lmr_group"), "");
}

static bool came_from(const struct press *press, enum side side, const char *talkgroup)
{
	const char *own = event_str(press->voice, "lmr_group");

	return side_of(press) == side &&
	       (side != SIDE_LMR || !talkgroup || !own || streq(own, talkgroup));
}

static bool shares_source(const struct press *press, const struct event *event)
{
	return came_from(press, event_side(event, "src"), event_str(event, "lmr_group"));
}

static void free_press(struct press *press)
{
	timer_stop(&press->t1);
	dict_remove(&press->group->presses, press->key);
	press->group->last_active = press->group->stage->clock.now;
	group_touch(press->group);
	event_free(press->voice);
	free(press->key);
	free(press);
}

static void end_transmission(struct call *call)
{
	if (call->group->presses.count || linger(call, end_transmission))
		return;
	call_release_side(call, SIDE_LMR, "end_of_transmission");
	call->role->review(call);
}

static void finish(struct press *press)
{
	struct group *group = press->group;
	struct call *call = group->call;
	bool was_caller = call && call->caller_side == side_of(press) &&
			  (!party_known(call->caller) || party_same(user_of(press), call->caller));

	free_press(press);
	if (!call)
		return;
	call_watch_silence(call);
	if (call->broadcast && was_caller && call->role->broadcast_over)
		call->role->broadcast_over(call);
	else if (group_config(group).trunking == TRUNKING_TRANSMISSION)
		end_transmission(call);
	else if (!call->role->controls)
		call->role->review(call);
}

static void t1_expired(void *press)
{
	finish(press);
}

/* Voice without a name belongs to whoever is pressing there, and a name may come late. */
static struct press *find_continued(const struct group *group, const struct event *event)
{
	bool is_named = party_known(event_party(event, ROLE_USER));
	struct press *press = dict_get(&group->presses, key_of(event));

	if (press || event_is(event, "floor.request") || event_is(event, "call.request"))
		return press;
	dict_foreach (press, &group->presses)
		if (shares_source(press, event) && (!is_named || !party_known(user_of(press))))
			break;
	return press;
}

static void name_press(struct press *press, const struct event *event)
{
	dict_remove(&press->group->presses, press->key);
	replace_string(&press->key, key_of(event));
	dict_put(&press->group->presses, press->key, press);
	event_copy_parties(press->voice, event);
}

static struct press *new_press(struct group *group, const struct event *event)
{
	struct press *press = xalloc(sizeof(*press));

	*press = (struct press){ .group = group, .voice = event_new("media.frame", 0) };
	event_copy_key(press->voice, event, "src");
	name_press(press, event);
	timer_init(&press->t1, &group->stage->clock, t1_expired, press);
	return press;
}

bool press_names_emergency(const struct group *group, const struct event *event)
{
	const struct press *press = group_has_claims(group) ? find_continued(group, event) : NULL;

	return press && press->level != LEVEL_NONE && !party_known(user_of(press)) &&
	       party_known(event_party(event, ROLE_USER));
}

bool press_note(struct group *group, const struct event *event)
{
	struct press *press = find_continued(group, event);
	bool gets_name =
		press && !party_known(user_of(press)) && party_known(event_party(event, ROLE_USER));
	bool is_news = !press || gets_name || !event_is(event, "media.frame") ||
		       event_level(event) > press->level;

	if (!press)
		press = new_press(group, event);
	else if (gets_name)
		name_press(press, event);
	if (event_int(event, "priority", -1) >= 0 &&
	    event_int(event, "priority", -1) != event_int(press->voice, "priority", -1))
		event_copy_key(press->voice, event, "priority");
	if (is_news) {
		press->tried = group->stage->clock.now;
		press->tried_at = MAX(group_level(group), event_level(event));
	}
	press->level = MAX(press->level, event_level(event));
	timer_start(&press->t1, group->stage->site->floor_timers.t1);
	if (group->call)
		call_watch_silence(group->call);
	return is_news;
}

static bool is_carried(const struct press *press)
{
	const struct call *call = press->group->call;

	return call && leg_find(call, SIDE_LMR, event_party(press->voice, ROLE_GROUP)) &&
	       (call->role->controls ||
		leg_find(call, SIDE_MCPTT, group_leg_party(press->group, user_of(press))));
}

const struct press *press_to_retry(struct group *group, const struct event *frame)
{
	struct press *press = find_continued(group, frame);
	usec_t now = group->stage->clock.now;

	if (!press || side_of(press) != SIDE_LMR ||
	    (now - press->tried < RETRY_AFTER && group_level(group) <= press->tried_at) ||
	    is_carried(press))
		return NULL;
	press->tried = now;
	press->tried_at = group_level(group);
	return press;
}

void press_end(struct group *group, const struct event *event)
{
	struct party user =
		event_is(event, "floor.idle") ? (struct party){ 0 } : event_party(event, ROLE_USER);
	bool is_listed = party_known(user) && dict_get(&group->presses, party_key(user));
	struct press *press;

	dict_foreach (press, &group->presses)
		if (shares_source(press, event) &&
		    (is_listed ? party_same(user_of(press), user)
			       : party_may_be_same(user_of(press), user)))
			finish(press);
}

void press_drop(struct press *press)
{
	struct call *call = press->group->call;

	free_press(press);
	if (call)
		call_watch_silence(call);
}

void press_forget(struct group *group, struct party user)
{
	struct press *press = dict_get(&group->presses, party_key(user));

	if (press)
		press_drop(press);
}

void presses_forget(struct group *group, enum side side, struct party leg)
{
	struct press *press;

	dict_foreach (press, &group->presses)
		if (came_from(press, side, leg.lmr) &&
		    (side == SIDE_LMR || !party_known(leg) || party_same(user_of(press), leg)))
			press_drop(press);
}

void presses_free(struct group *group)
{
	struct press *press;

	dict_foreach (press, &group->presses)
		free_press(press);
}
