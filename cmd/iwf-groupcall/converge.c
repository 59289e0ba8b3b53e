#include "converge.h"

#include "alert.h"
#include "emergency.h"
#include "linger.h"
#include "notice.h"
#include "press.h"
#include "regroup.h"
#include "role.h"

static bool is_empty(const struct group *group)
{
	return !group->members.count && !group->standing && !group->presses.count && !group->call &&
	       !group->regroup && !group->patch && !group->claims.count;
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

static void converge_call(struct group *group)
{
	if (group->call)
		linger_review(group->call);
	if (group_role(group)->converge)
		group_role(group)->converge(group);
	if (group->call)
		call_update(group->call);
}

/* A review that changes a claim touches its group, which then converges once more. */
static void converge_claims(struct group *group)
{
	struct claim *claim;

	notices_send(group);
	emergencies_review(group);
	alerts_review(group);
	claims_foreach (claim, group)
		claim_retire(claim);
}

void converge(void *owner)
{
	struct group *group = owner;

	leave_former_talkgroups(group);
	if (group_patch(group)) {
		group_touch(group->patch);
	} else if (!group->groupcall->stopping) {
		converge_call(group);
		converge_claims(group);
	}
	if (is_empty(group))
		group_destroy(group);
}

void converge_afresh(struct group *group)
{
	const struct press *press;

	timer_stop(&group->restored);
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
	if (group->call && timer_running(&group->call->hang))
		timer_start_at(&group->call->hang,
			       group->call->silent_since + group_config(group).hang);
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
	notices_free(group);
	claims_free(group);
	presses_free(group);
	group_free(group);
}
