#include "members.h"

#include "alert.h"
#include "emergency.h"
#include "press.h"
#include "regroup.h"
#include "role.h"

#define CALL_FOLLOWS_WITHIN MILLISECONDS(20)

static void come(struct group *group, struct party user, enum side side, bool is_calling)
{
	if (side == SIDE_IWF)
		group->standing = true;
	else
		group_add_member(group, user, side);

	/* Its call comes next, and says more than a request of our own could. */
	timer_start(&group->touched, is_calling ? CALL_FOLLOWS_WITHIN : 0);
	if (!is_calling && !group_patch(group) && group_role(group)->member_came)
		group_role(group)->member_came(group, user, side);
	alerts_deliver(group, user, side);
}

static void leave(struct group *group, struct party user, enum side side)
{
	if (side == SIDE_IWF)
		group->standing = false;
	else
		group_remove_member(group, user);
	press_forget(group, user);
	group_role(group)->member_left(group, user);
	group_touch(group);
}

static void follow(struct group *temporary, struct party user, enum side side, bool is_calling)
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
		come(temporary, copy, side, is_calling);
	else
		leave(temporary, copy, side);
	party_free(&copy);
}

void members_follow(struct group *temporary, struct party user, enum side side)
{
	follow(temporary, user, side, false);
}

void members_change(struct groupcall *groupcall, const struct event *news)
{
	struct group *group = group_get(groupcall, event_party(news, ROLE_GROUP));
	struct party user = event_party(news, ROLE_USER);
	enum side side = event_has(news, "side") ? event_side(news, "side")
						 : site_side_of(groupcall->stage.site, user);

	/* Whoever affiliates implicitly is about to call, and needs no invitation. */
	bool is_calling = streq(event_str(news, "reason"), "implicit");

	if (event_bool(news, "affiliated", true)) {
		group_learn_talkgroups(group, news);
		come(group, user, side, is_calling);
	} else {
		leave(group, user, side);
	}
	if (group_patch(group) && side != SIDE_IWF)
		follow(group->patch, user, side, is_calling);
}
