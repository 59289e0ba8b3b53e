#include "group.h"

static void free_member(void *value)
{
	struct member *member = value;

	party_free(&member->user);
	free(member);
}

void group_free(struct group *group)
{
	group_set_talkgroups(group, NULL);
	timer_stop(&group->rejoin);
	timer_stop(&group->touched);
	timer_stop(&group->inactivity);
	timer_stop(&group->restored);
	dict_clear(&group->places_lost, NULL);
	dict_clear(&group->members, free_member);
	dict_remove(&group->groupcall->groups, party_key(group->id));
	party_free(&group->id);
	free(group);
}

static void rejoin(void *owner)
{
	struct group *group = owner;

	dict_clear(&group->places_lost, NULL);
	group_touch(group);
}

void group_touch(struct group *group)
{
	timer_start(&group->touched, 0);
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

	if (group)
		return group;
	group = xalloc(sizeof(*group));
	*group = (struct group){
		.groupcall = groupcall,
		.stage = &groupcall->stage,
		.id = party_copy(id),
	};
	timer_init(&group->rejoin, &groupcall->stage.clock, rejoin, group);
	timer_init(&group->touched, &groupcall->stage.clock, groupcall->converge, group);
	timer_init(&group->inactivity, &groupcall->stage.clock, groupcall->converge, group);
	timer_init(&group->restored, &groupcall->stage.clock, groupcall->converge, group);
	if (id.lmr)
		queue_push(&group->talkgroups, xstrdup(id.lmr));
	dict_put(&groupcall->groups, party_key(id), group);
	group_touch(group);
	return group;
}

void group_add_member(struct group *group, struct party user, enum side side)
{
	struct member *member = dict_get(&group->members, party_key(user));

	if (member) {
		party_replace(&member->user, user);
		return;
	}
	member = xalloc(sizeof(*member));
	*member = (struct member){ .user = party_copy(user), .side = side };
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
	group_touch(group);
}

struct group *group_patch(const struct group *group)
{
	return group && group->patch && group->patch->regroup->active ? group->patch : NULL;
}

struct group *group_part(const struct group *group, size_t index)
{
	if (index == 0)
		return (struct group *)group;
	return group->regroup && group->regroup->active
		       ? queue_at(&group->regroup->constituents, index - 1)
		       : NULL;
}

void group_set_talkgroups(struct group *group, const json_t *names)
{
	while (group->talkgroups.count)
		free(queue_pop(&group->talkgroups));
	for (size_t i = 0; i < json_array_size(names); i++)
		if (json_is_string(json_array_get(names, i)))
			queue_push(&group->talkgroups,
				   xstrdup(json_string_value(json_array_get(names, i))));
	if (group->id.uri)
		party_replace(
			&group->id,
			(struct party){ .uri = group->id.uri,
					.lmr = or_else(group_talkgroup_near(group, group->id.lmr),
						       queue_at(&group->talkgroups, 0)) });
}

json_t *group_list_talkgroups(const struct group *group)
{
	json_t *names = json_array();

	for (size_t i = 0; i < group->talkgroups.count; i++)
		json_array_append_new(names, json_string(queue_at(&group->talkgroups, i)));
	return names;
}

void group_learn_talkgroups(struct group *group, const struct event *event)
{
	const char *named = event_str(event, "lmr_group");

	if (group->regroup || !named)
		return;

	json_t *names = event_list_is_empty(event, "talkgroups") ? json_pack("[s]", named)
								 : event_json(event, "talkgroups");

	group_set_talkgroups(group, names);
	json_decref(names);
}

const char *group_talkgroup_near(const struct group *group, const char *lmr)
{
	const char *talkgroup;

	for (size_t i = 0; (talkgroup = queue_at(&group->talkgroups, i)); i++)
		if (lmr_same_system(talkgroup, lmr))
			break;
	return talkgroup;
}

/* One that has none is still put to the LMR side, under its URI. */
bool group_talkgroup(const struct group *group, size_t index, struct party *talkgroup)
{
	*talkgroup =
		(struct party){ .uri = group->id.uri, .lmr = queue_at(&group->talkgroups, index) };
	return talkgroup->lmr || index == 0;
}
