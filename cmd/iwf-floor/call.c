/* The policy and the legs of a call. Nothing here sends anything. */
#include "call.h"

/* Policy */

static const char *name_at(const json_t *list, size_t index)
{
	return json_string_value(json_array_get(list, index));
}

static void read_names(struct dict *names, const struct event *news, const char *key)
{
	json_t *list = event_json(news, key);

	for (size_t i = 0; i < json_array_size(list); i++)
		dict_put(names, or_else(name_at(list, i), ""), names);
	json_decref(list);
}

void call_clear_policy(struct call *call)
{
	dict_clear(&call->in_emergency, NULL);
	dict_clear(&call->in_peril, NULL);
	dict_clear(&call->members, NULL);
	dict_clear(&call->constituents, party_delete);
}

void call_set_policy(struct call *call, const struct event *news)
{
	json_t *uris = event_json(news, "constituents");
	json_t *talkgroups = event_json(news, "lmr_groups");

	call_clear_policy(call);
	call->level = event_level(news);
	call->priority = (int)event_int(news, "priority", 0);
	call->has_members = event_has(news, "members");
	read_names(&call->in_emergency, news, "in_emergency");
	read_names(&call->in_peril, news, "in_peril");
	read_names(&call->members, news, "members");
	for (size_t i = 0; i < json_array_size(uris); i++) {
		struct party group = { .uri = name_at(uris, i), .lmr = name_at(talkgroups, i) };

		party_delete(dict_remove(&call->constituents, party_key(group)));
		dict_put(&call->constituents, party_key(group), party_new(group));
	}
	json_decref(uris);
	json_decref(talkgroups);
}

static struct member_config rights_on(const struct site *site, struct party group,
				      struct party user)
{
	struct group_config config = site_group(site, group);
	const struct member_config *member = site_member(&config, user);

	return member && !config.disabled ? *member : (struct member_config){ 0 };
}

static bool is_listed(const struct call *call, struct party user)
{
	char identity[LMR_TEXT_SIZE];
	bool found = dict_get(&call->members, user.uri) || dict_get(&call->members, user.lmr);

	while (!found && party_next_identity(&user.lmr_users, identity))
		found = dict_get(&call->members, identity);
	return found;
}

struct member_config call_rights(const struct call *call, struct party user)
{
	const struct site *site = call->stage->site;
	const struct party *constituent;
	bool may_join = false, may_talk = false;

	/* A radio that gives no identity was let on the air by its own system. */
	if (call->private || !party_known(user))
		return (struct member_config){ .may_join = true };
	if (call->has_members && !is_listed(call, user))
		return (struct member_config){ 0 };

	struct member_config rights = rights_on(site, call->group, user);

	if (!call->constituents.count)
		return rights;
	dict_foreach (constituent, &call->constituents) {
		struct member_config there = rights_on(site, *constituent, user);

		may_join |= there.may_join;
		may_talk |= there.may_join && !there.receive_only;
	}
	rights.may_join &= may_join;
	rights.receive_only |= !may_talk;
	return rights;
}

struct party call_renumbered(const struct call *call, struct party group, char name[LMR_TEXT_SIZE])
{
	for (const char *cursor = call->talkgroups; party_next_identity(&cursor, name);)
		if (lmr_same_system(name, group.lmr))
			return (struct party){ .uri = group.uri, .lmr = name };
	return group;
}

/* Legs */

struct leg *leg_find(const struct call *call, enum side side, struct party party)
{
	return dict_get(&call->legs[side], leg_key(side, party));
}

struct leg *leg_get(struct call *call, enum side side, struct party party)
{
	struct leg *leg = leg_find(call, side, party);

	if (!leg) {
		leg = xalloc(sizeof(*leg));
		*leg = (struct leg){ .side = side, .party = party_copy(party) };
		dict_put(&call->legs[side], leg_key(side, party), leg);
	}
	return leg;
}

bool leg_is_obsolete(const struct call *call, const struct leg *leg)
{
	char name[LMR_TEXT_SIZE];

	return leg->side == SIDE_LMR && leg->party.lmr &&
	       !streq(call_renumbered(call, leg->party, name).lmr, leg->party.lmr);
}

struct leg *leg_of(const struct call *call, const struct talker *talker)
{
	struct leg *leg = leg_find(call, talker->side,
				   talker->side == SIDE_LMR ? talker->group : talker->user);

	return leg ? leg : leg_find(call, talker->side, (struct party){ 0 });
}

bool leg_carries(const struct call *call, const struct leg *leg, const struct talker *talker)
{
	char name[LMR_TEXT_SIZE];

	if (leg->side != talker->side)
		return false;
	if (leg->side == SIDE_LMR)
		return !talker->group.lmr || streq(leg->party.lmr, talker->group.lmr) ||
		       streq(leg->party.lmr, call_renumbered(call, talker->group, name).lmr);
	if (call->arbiter_side == SIDE_MCPTT || party_same(leg->party, talker->user))
		return true;
	return !party_known(leg->party) && !leg_find(call, SIDE_MCPTT, talker->user);
}
