#include "members.h"

#include "alert.h"
#include "call.h"
#include "emergency.h"
#include "regroup.h"

static void come(struct group *group, struct party user, enum side side, bool is_calling)
{
	if (side == SIDE_IWF)
		group->standing = true;
	else
		group_add_member(group, user, side);
	if (!is_calling && !regroup_patch_of(group))
		group_role(group)->member_came(group, user, side);
	alerts_deliver(group, user, side);
}

static void leave(struct group *group, struct party user, enum side side)
{
	if (side == SIDE_IWF)
		group->standing = false;
	else
		group_remove_member(group, user);
	group_role(group)->member_left(group, user);
	group_tidy(group);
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

	if (event_bool(news, "affiliated", true))
		come(group, user, side, is_calling);
	else
		leave(group, user, side);
	if (regroup_patch_of(group) && side != SIDE_IWF)
		follow(group->patch, user, side, is_calling);
}
