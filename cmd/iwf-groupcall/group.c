#include "group.h"

#include "call.h"
#include "emergency.h"
#include "participating.h"
#include "press.h"
#include "regroup.h"

static void free_member(void *value)
{
	struct member *member = value;

	party_free(&member->user);
	free(member);
}

void group_free(struct group *group)
{
	if (group->call)
		call_free(group->call);
	if (group->regroup)
		regroup_free(group->regroup);
	if (group->patch)
		regroup_leave_out(group->patch->regroup, group);
	emergency_free(group);
	presses_free(group);
	timer_stop(&group->rejoin);
	timer_stop(&group->tidy);
	dict_clear(&group->members, free_member);
	dict_remove(&group->groupcall->groups, party_key(group->id));
	party_free(&group->id);
	free(group);
}

static void free_if_empty(void *owner)
{
	struct group *group = owner;

	if (!group->members.count && !group->standing && !group->presses.count && !group->call &&
	    !group->regroup && !group->patch && !emergency_is_remembered(group))
		group_free(group);
}

static void rejoin(void *group)
{
	participating_join_chat(group);
}

void group_tidy(struct group *group)
{
	timer_start(&group->tidy, 0);
}

struct group *group_find(const struct groupcall *groupcall, struct party id)
{
	return dict_get(&groupcall->groups, party_key(id));
}

struct group *group_of(const struct groupcall *groupcall, const struct event *event)
{
	return group_find(groupcall, event_party(event, ROLE_GROUP));
}

struct group *group_get(struct groupcall *groupcall, struct party id)
{
	struct group *group = group_find(groupcall, id);

	if (group) {
		if (id.lmr && !group->id.lmr)
			party_replace(&group->id, id);
		return group;
	}
	group = xalloc(sizeof(*group));
	*group = (struct group){
		.groupcall = groupcall,
		.stage = &groupcall->stage,
		.id = party_copy(id),
	};
	timer_init(&group->rejoin, &groupcall->stage.clock, rejoin, group);
	timer_init(&group->tidy, &groupcall->stage.clock, free_if_empty, group);
	emergency_init(group);
	dict_put(&groupcall->groups, party_key(id), group);
	group_tidy(group);
	return group;
}

void group_add_member(struct group *group, struct party user, enum side side)
{
	if (group_has_member(group, user))
		return;

	struct member *member = xalloc(sizeof(*member));

	*member = (struct member){ party_copy(user), side };
	dict_put(&group->members, party_key(user), member);
	group->radios += side == SIDE_LMR;
}

void group_remove_member(struct group *group, struct party user)
{
	struct member *member = dict_remove(&group->members, party_key(user));

	if (!member)
		return;
	group->radios -= member->side == SIDE_LMR;
	free_member(member);
	group_tidy(group);
}

struct group_config group_config(const struct group *group)
{
	struct group_config config = site_group(group->stage->site, group->id);

	if (group->regroup)
		regroup_configure(group->regroup, &config);
	return config;
}

bool affiliation_is_signalled(const struct group *group)
{
	enum affiliation_mode mode = group_config(group).affiliation;

	return mode == AFFILIATE_EACH || mode == AFFILIATE_FIRST;
}

bool group_talkgroup(const struct group *group, size_t index, struct party *talkgroup)
{
	*talkgroup = group->id;
	if (!group->regroup || !group->regroup->talkgroups.count)
		return index == 0;
	talkgroup->lmr = queue_at(&group->regroup->talkgroups, index);
	return talkgroup->lmr != NULL;
}

struct errand *errand_new(struct group *group, const struct event *request)
{
	struct errand *errand = xalloc(sizeof(*errand));

	*errand = (struct errand){ .group = group, .request = event_clone(request) };
	queue_push(&group->emergency.errands, errand);
	return errand;
}

void errand_free(struct errand *errand)
{
	pending_hand_over(&errand->group->groupcall->pending, errand, NULL, NULL);
	queue_remove(&errand->group->emergency.errands, errand);
	group_tidy(errand->group);
	event_free(errand->request);
	free(errand);
}
