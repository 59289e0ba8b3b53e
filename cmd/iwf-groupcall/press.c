#include "press.h"

#include "call.h"
#include "emergency.h"

struct press {
	struct group *group;
	char *key; /* "" while a radio has not said who it is */
	enum side side;
	struct timer t1;
};

static void free_press(struct press *press)
{
	timer_stop(&press->t1);
	dict_remove(&press->group->presses, press->key);
	group_tidy(press->group);
	free(press->key);
	free(press);
}

static void finish(struct press *press)
{
	struct group *group = press->group;
	struct call *call = group->call;
	bool was_caller =
		call && call->caller_side == press->side &&
		(!party_known(call->caller) || streq(press->key, party_key(call->caller)));

	free_press(press);
	emergency_keep_alive(group);
	if (!call)
		return;
	if (call->broadcast && was_caller && call->role->broadcast_over) {
		call->role->broadcast_over(call);
		return;
	}
	call_watch_silence(call);
	if (!group->presses.count && group_config(group).trunking == TRUNKING_TRANSMISSION) {
		call_release_side(call, SIDE_LMR, "end_of_transmission");
		call->role->review(call);
	}
}

static void t1_expired(void *press)
{
	finish(press);
}

/* Voice without a name belongs to whoever is pressing there, and a name may come late. */
static struct press *find_continued(struct group *group, const struct event *event)
{
	struct party user = event_party(event, ROLE_USER);
	struct press *press = dict_get(&group->presses, party_key(user));

	if (press || event_is(event, "floor.request") || event_is(event, "call.request"))
		return press;
	dict_foreach (press, &group->presses)
		if (press->side == event_side(event, "src") && (!party_known(user) || !*press->key))
			break;
	if (press && party_known(user)) {
		dict_remove(&group->presses, press->key);
		replace_string(&press->key, party_key(user));
		dict_put(&group->presses, press->key, press);
	}
	return press;
}

bool press_note(struct group *group, const struct event *event)
{
	struct press *press = find_continued(group, event);
	bool begins = !press || !event_is(event, "media.frame");

	if (!press) {
		press = xalloc(sizeof(*press));
		*press = (struct press){
			.group = group,
			.key = xstrdup(party_key(event_party(event, ROLE_USER))),
			.side = event_side(event, "src"),
		};
		timer_init(&press->t1, &group->stage->clock, t1_expired, press);
		dict_put(&group->presses, press->key, press);
	}
	timer_start(&press->t1, group->stage->site->floor_timers.t1);
	if (group->call)
		call_watch_silence(group->call);
	return begins;
}

void press_end(struct group *group, const struct event *event)
{
	struct party user =
		event_is(event, "floor.idle") ? (struct party){ 0 } : event_party(event, ROLE_USER);
	bool is_listed = party_known(user) && dict_get(&group->presses, party_key(user));
	const char *key = is_listed ? party_key(user) : "";
	struct press *press;

	dict_foreach (press, &group->presses)
		if (press->side == event_side(event, "src") &&
		    (!party_known(user) || streq(press->key, key)))
			finish(press);
}

void press_forget(struct group *group, enum side side, struct party user)
{
	size_t before = group->presses.count;
	struct press *press;

	dict_foreach (press, &group->presses)
		if (press->side == side &&
		    (!party_known(user) || streq(press->key, party_key(user))))
			free_press(press);
	if (group->call && group->presses.count != before)
		call_watch_silence(group->call);
}

void presses_free(struct group *group)
{
	struct press *press;

	dict_foreach (press, &group->presses)
		free_press(press);
}
