#include "members.h"

#include "press.h"
#include "regroup.h"
#include "role.h"

#define CALL_FOLLOWS_WITHIN MILLISECONDS(20)

enum arrival {
	ARRIVES,
	ARRIVES_CALLING,   /* implicitly, and so needs no invitation */
	ARRIVES_AS_BEFORE, /* it was there all along: after a restart, or under a new name */
};

static enum arrival arrival_of(const struct event *news)
{
	const char *reason = event_str(news, "reason");

	if (streq(reason, "implicit"))
		return ARRIVES_CALLING;
	return streq(reason, "restored") || streq(reason, "renamed") ? ARRIVES_AS_BEFORE : ARRIVES;
}

void members_catch_up(struct group *group, struct party user)
{
	struct member *member = dict_get(&group->members, party_key(user));

	if (member && group_has_claims(group))
		member->arrived = group->groupcall->revisions;
}

static void come(struct group *group, struct party user, enum side side, enum arrival arrival)
{
	if (side == SIDE_IWF)
		group->standing = true;
	else
		group_add_member(group, user, side);

	/* Its call comes next, and says more than a request of our own could. */
	timer_start(&group->touched, arrival == ARRIVES_CALLING ? CALL_FOLLOWS_WITHIN : 0);
	if (arrival != ARRIVES_CALLING && !group_patch(group) && group_role(group)->member_came)
		group_role(group)->member_came(group, user, side);
	if (arrival != ARRIVES_AS_BEFORE)
		members_catch_up(group, user);
}

static void leave(struct group *group, struct party user, enum side side)
{
	if (side == SIDE_IWF)
		group->standing = false;
	else
		group_remove_member(group, user);
	if (group_home(group) == HOME_MCPTT)
		group->last_active = group->stage->clock.now;
	press_forget(group, user);
	group_role(group)->member_left(group, user);
	group_touch(group);
}

static void follow(struct group *temporary, struct party user, enum side side, enum arrival arrival)
{
	const struct regroup *regroup = temporary->regroup;
	bool belongs = false;

	for (size_t i = 0; regroup && i < regroup->constituents.count; i++)
		belongs |= group_has_member(queue_at(&regroup->constituents, i), user);
	if (belongs == group_has_member(temporary, user) ||
	    (side == SIDE_MCPTT && belongs && group_config(temporary).home != HOME_LMR))
		return;

	struct event *news =
		stage_event(temporary->stage, "affiliation.state", SIDE_IWF, temporary->id);
	struct party copy = party_copy(user);

	event_set_party(news, ROLE_USER, user);
	event_set_bool(news, "affiliated", belongs);
	event_set_side(news, "side", side);
	event_set_str(news, "reason", "regrouped");
	stage_send(news);
	if (belongs)
		come(temporary, copy, side, arrival);
	else
		leave(temporary, copy, side);
	party_free(&copy);
}

void members_follow(struct group *temporary, struct party user, enum side side)
{
	follow(temporary, user, side, ARRIVES_AS_BEFORE);
}

void members_change(struct groupcall *groupcall, const struct event *news)
{
	struct group *group = group_get(groupcall, event_party(news, ROLE_GROUP));
	struct party user = event_party(news, ROLE_USER);
	enum side side = event_has(news, "side") ? event_side(news, "side")
						 : site_side_of(groupcall->stage.site, user);
	enum arrival arrival = arrival_of(news);

	if (event_bool(news, "affiliated", true)) {
		group_learn_talkgroups(group, news);
		come(group, user, side, arrival);
	} else {
		leave(group, user, side);
	}
	if (group_patch(group) && side != SIDE_IWF)
		follow(group->patch, user, side, arrival);
}
