#include "converge.h"

#include "emergency.h"
#include "linger.h"
#include "press.h"
#include "regroup.h"
#include "role.h"

static bool is_empty(const struct group *group)
{
	return !group->members.count && !group->standing && !group->presses.count && !group->call &&
	       !group->regroup && !group->patch && !emergency_is_remembered(group);
}

static bool is_former_talkgroup(const struct group *group, const char *lmr)
{
	return lmr && !streq(group_talkgroup_near(group, lmr), lmr);
}

static void leave_former_talkgroups(struct group *group)
{
	struct press *press;
	struct leg *leg;

	dict_foreach (press, &group->presses) {
		struct party talkgroup = event_party(press->voice, ROLE_GROUP);

		if (event_side(press->voice, "src") == SIDE_LMR &&
		    is_former_talkgroup(group, talkgroup.lmr))
			press_drop(press);
	}
	if (group->call)
		dict_foreach (leg, &group->call->legs[SIDE_LMR])
			if (is_former_talkgroup(group, leg->party.lmr))
				leg_release(leg, "reconfigured");
}

void converge(void *owner)
{
	struct group *group = owner;
	const struct role_ops *role = group_role(group);

	leave_former_talkgroups(group);
	if (group->call)
		linger_review(group->call);
	if (!group->groupcall->stopping && !group_patch(group) && role->converge)
		role->converge(group);
	if (is_empty(group))
		group_destroy(group);
}

void converge_afresh(struct group *group)
{
	const struct press *press;

	group_touch(group);
	if (group_config(group).disabled) {
		presses_free(group);
		if (group->call)
			call_end(group->call, result_name(RESULT_GROUP_DISABLED));
		return;
	}
	if (group->call && !call_fits_site(group->call))
		call_end(group->call, "reconfigured");
	leave_former_talkgroups(group);
	if (group->call)
		call_update(group->call);
	group_role(group)->resume(group);

	/* Whoever is talking is heard again, without having to press anew. */
	dict_foreach (press, &group->presses)
		group_role(group)->press(group, press->voice);
}

void group_destroy(struct group *group)
{
	if (group->call)
		call_free(group->call);
	if (group->regroup)
		regroup_free(group->regroup);
	if (group->patch)
		regroup_leave_out(group->patch->regroup, group);
	emergency_free(group);
	presses_free(group);
	group_free(group);
}
