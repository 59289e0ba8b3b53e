#include "group.h"

#include "call.h"
#include "participating.h"
#include "press.h"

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

	if (!group->members.count && !group->standing && !group->presses.count && !group->call)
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
