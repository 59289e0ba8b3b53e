/* The groups in use, found by URI or by talkgroup. A record lasts while anything refers to it. */
#include "group.h"

static const char *talkgroup_at(const struct group *group, size_t index)
{
	return json_string_value(json_array_get(group->talkgroups, index));
}

void group_set_talkgroups(struct group *group, json_t *talkgroups)
{
	struct dict *index = &group->affiliate->by_talkgroup;
	const char *talkgroup;

	for (size_t i = 0; (talkgroup = talkgroup_at(group, i)); i++)
		if (dict_get(index, talkgroup) == group)
			dict_remove(index, talkgroup);
	json_decref(group->talkgroups);
	group->talkgroups = json_is_array(talkgroups) ? json_copy(talkgroups) : json_array();
	for (size_t i = 0; (talkgroup = talkgroup_at(group, i)); i++)
		dict_put(index, talkgroup, group);
	group->party.lmr = talkgroup_at(group, 0);
}

struct group *group_hold(struct group *group)
{
	group->references++;
	return group;
}

struct group *group_get(struct affiliate *affiliate, struct party party, const char *talkgroups)
{
	struct group *group = dict_get(&affiliate->groups, party_key(party));

	if (group)
		return group_hold(group);

	json_t *list = talkgroups ? json_loads(talkgroups, 0, NULL) : json_pack("[s*]", party.lmr);

	group = xalloc(sizeof(*group));
	*group = (struct group){ .affiliate = affiliate, .key = xstrdup(party_key(party)) };
	group->party.uri = party.uri ? group->key : NULL;
	group_set_talkgroups(group, list);
	json_decref(list);
	dict_put(&affiliate->groups, group->key, group);
	return group_hold(group);
}

void group_release(struct group *group)
{
	if (--group->references)
		return;
	group_set_talkgroups(group, NULL);
	dict_remove(&group->affiliate->groups, group->key);
	json_decref(group->talkgroups);
	free(group->key);
	free(group);
}

const char *group_talkgroup_like(const struct group *group, const char *talkgroup)
{
	const char *own, *like = NULL;

	for (size_t i = 0; (own = talkgroup_at(group, i)); i++) {
		if (streq(own, talkgroup))
			return own;
		if (lmr_same_system(own, talkgroup))
			like = own;
	}
	return like;
}

struct event *group_event(const struct group *group, const char *type, enum side to,
			  const char *talkgroup)
{
	struct party party = { .uri = group->party.uri,
			       .lmr = or_else(talkgroup, group->party.lmr) };
	struct event *event = stage_event(&group->affiliate->stage, type, to, party);

	if (to == SIDE_IWF && json_array_size(group->talkgroups) > 1)
		event_set_json(event, "talkgroups", json_incref(group->talkgroups));
	return event;
}
