/*
 * The roster is what should be true at the server, and knows nothing of what is. A user is on a
 * group once: a radio that affiliates in another of the group's systems has moved there.
 */
#include "roster.h"

#include "table.h"

/* The Expires that TS 24.379 9.2 uses for "until further notice" */
#define FOR_GOOD UINT32_MAX

/* The records */

static void index_add(struct dict *index, const char *key, struct member *member)
{
	struct dict *memberships = dict_get(index, key);

	if (!memberships) {
		memberships = xalloc(sizeof(*memberships));
		dict_put(index, key, memberships);
	}
	dict_put(memberships, member->group->key, member);
}

static void index_remove(struct dict *index, const char *key, const struct member *member)
{
	struct dict *memberships = dict_get(index, key);

	if (!memberships || dict_get(memberships, member->group->key) != member)
		return;
	dict_remove(memberships, member->group->key);
	if (memberships->count == 0)
		free(dict_remove(index, key));
}

static void set_names(struct member *member, struct party user, const char *talkgroup)
{
	struct dict *by_radio = &member->group->affiliate->by_radio;
	char *copy = member->side == SIDE_LMR ? xstrdup(talkgroup) : NULL;

	index_remove(by_radio, member->user.lmr, member);
	party_replace(&member->user, user);
	free(member->talkgroup);
	member->talkgroup = copy;
	if (member->side == SIDE_LMR && member->user.lmr)
		index_add(by_radio, member->user.lmr, member);
}

static void expire(void *member)
{
	roster_remove(member, "expired");
}

static struct member *new_member(struct group *group, struct party user, enum side side)
{
	struct affiliate *affiliate = group->affiliate;
	struct member *member = xalloc(sizeof(*member));

	*member = (struct member){ .group = group_hold(group), .side = side };
	timer_init(&member->expiry, &affiliate->stage.clock, expire, member);
	dict_put(&group->members, party_key(user), member);
	index_add(&affiliate->by_user, party_key(user), member);
	if (side == SIDE_LMR) {
		group->radios++;
		affiliate->radio_changed(group, user);
	}
	return member;
}

static void free_member(struct member *member)
{
	struct group *group = member->group;

	index_remove(&group->affiliate->by_user, party_key(member->user), member);
	index_remove(&group->affiliate->by_radio, member->user.lmr, member);
	dict_remove(&group->members, party_key(member->user));
	group->radios -= member->side == SIDE_LMR;
	group_release(group);
	timer_stop(&member->expiry);
	party_free(&member->user);
	free(member->talkgroup);
	free(member);
}

struct member *roster_find(const struct affiliate *affiliate, struct party group, struct party user)
{
	const struct group *found = dict_get(&affiliate->groups, party_key(group));

	return found ? dict_get(&found->members, party_key(user)) : NULL;
}

static usec_t expires_at(const struct member *member)
{
	return timer_running(&member->expiry) ? member->expiry.due : USEC_NEVER;
}

/* No later than the group allows. */
static void set_expiry(struct member *member, usec_t wished)
{
	usec_t allowed = group_config(member->group).affiliation_lifetime;
	usec_t due = allowed ? MIN(wished, member->expiry.clock->now + allowed) : wished;

	if (due == USEC_NEVER)
		timer_stop(&member->expiry);
	else
		timer_start_at(&member->expiry, due);
}

/* Telling the store and the others */

static void save(const struct member *member)
{
	const struct group *group = member->group;

	if (!writable_store(group->affiliate))
		return;

	char *talkgroups = json_dumps(group->talkgroups, JSON_COMPACT);

	table_put(group->affiliate->store,
		  &(struct stored_affiliation){
			  .group = { .uri = group->party.uri,
				     .lmr = or_else(member->talkgroup, group->party.lmr) },
			  .talkgroups = talkgroups,
			  .user = member->user,
			  .side = member->side,
			  .since = group->affiliate->stage.clock.now,
			  .expires_at = expires_at(member),
		  });
	free(talkgroups);
}

static void tell(const struct member *member, enum side to, bool affiliated, const char *reason)
{
	struct event *state =
		group_event(member->group, "affiliation.state", to, member->talkgroup);

	event_set_party(state, ROLE_USER, member->user);
	event_set_bool(state, "affiliated", affiliated);
	event_set_side(state, "side", member->side);
	event_set_str(state, "reason", reason);
	stage_send(state);
}

/* Changes */

static void leave(struct member *member, const char *reason)
{
	struct group *group = member->group;

	tell(member, SIDE_IWF, false, reason);
	if (writable_store(group->affiliate))
		table_delete(group->affiliate->store, group->party, member->user);
	if (member->side == SIDE_LMR)
		group->affiliate->radio_changed(group, member->user);
}

void roster_remove(struct member *member, const char *reason)
{
	leave(member, reason);
	if (reason)
		tell(member, member->side, false, reason);
	free_member(member);
}

/* A P25 radio listens to one group, and never says that it has left the last. */
static void leave_other_groups(const struct member *member)
{
	struct affiliate *affiliate = member->group->affiliate;
	const struct dict *memberships = dict_get(&affiliate->by_user, party_key(member->user));
	struct member *other;

	if (member->side != SIDE_LMR ||
	    !site_system(affiliate->stage.site, member->user, ID_USER)->single_group)
		return;
	dict_foreach (other, memberships)
		if (other != member)
			roster_remove(other, "moved");
}

enum result roster_admit(const struct affiliate *affiliate, const struct event *request)
{
	struct party party = event_party(request, ROLE_GROUP);
	const struct group *group = dict_get(&affiliate->groups, party_key(party));
	enum result result = site_admit(affiliate->stage.site, request);

	if (result != RESULT_OK)
		return result;
	if (event_side(request, "src") == SIDE_MCPTT)
		return site_group(affiliate->stage.site, party).home == HOME_LMR
			       ? RESULT_OK
			       : RESULT_WRONG_HOME;

	/* The talkgroup may have gone while the request waited. */
	return group && party.lmr && !group_talkgroup_like(group, party.lmr) ? RESULT_UNKNOWN_GROUP
									     : RESULT_OK;
}

void roster_add(struct affiliate *affiliate, const struct event *request, bool implicit)
{
	struct party party = event_party(request, ROLE_GROUP),
		     user = event_party(request, ROLE_USER);
	struct member *member = roster_find(affiliate, party, user);
	int64_t asked = event_int(request, "expires", FOR_GOOD);

	if (member && implicit)
		return;

	struct group *group = group_get(affiliate, party, event_list(request, "talkgroups"));
	const char *talkgroup = group_talkgroup_like(group, party.lmr);

	if (!member) {
		member = new_member(group, user, event_side(request, "src"));
		set_names(member, user, talkgroup);
		leave_other_groups(member);
		tell(member, SIDE_IWF, true, implicit ? "implicit" : NULL);
	} else if (member->talkgroup && talkgroup && !streq(member->talkgroup, talkgroup)) {
		set_names(member, user, talkgroup);
		tell(member, SIDE_IWF, true, "renamed");
	}
	set_expiry(member,
		   asked == FOR_GOOD ? USEC_NEVER : affiliate->stage.clock.now + SECONDS(asked));
	save(member);
	group_release(group);
}

/* Why the site has no place for this affiliation, or RESULT_OK. */
static enum result objection(const struct group *group, struct party user, enum side side)
{
	struct group_config config = group_config(group);

	if (config.disabled)
		return RESULT_GROUP_DISABLED;
	if (!site_member(&config, user))
		return RESULT_NOT_MEMBER;
	return side == SIDE_MCPTT && config.home != HOME_LMR ? RESULT_WRONG_HOME : RESULT_OK;
}

void roster_rename(struct member *member, struct group *group, const char *talkgroup,
		   struct party user)
{
	struct member *heir = dict_get(&group->members, party_key(user));
	enum result result = objection(group, user, member->side);
	usec_t due = expires_at(member);

	if (result != RESULT_OK) {
		roster_remove(member, result_name(result));
		return;
	}
	if (heir != member)
		leave(member, "renamed");
	if (!heir)
		heir = new_member(group, user, member->side);
	set_names(heir, user, talkgroup);
	set_expiry(heir, due);
	save(heir);
	tell(heir, SIDE_IWF, true, "renamed");
	if (heir != member)
		free_member(member);
}

static void review(struct member *member)
{
	enum result result = objection(member->group, member->user, member->side);
	usec_t due = expires_at(member);

	if (result != RESULT_OK) {
		roster_remove(member, result_name(result));
		return;
	}
	set_expiry(member, due);
	if (expires_at(member) != due)
		save(member);
	if (member->side == SIDE_LMR)
		member->group->affiliate->radio_changed(member->group, member->user);
}

static void for_each_member(struct affiliate *affiliate, void (*visit)(struct member *))
{
	struct group *group;
	struct member *member;

	dict_foreach (group, &affiliate->groups)
		dict_foreach (member, &group->members)
			visit(member);
}

void roster_review(struct affiliate *affiliate)
{
	for_each_member(affiliate, review);
}

/* Starting and stopping */

static void restore_member(void *context, const struct stored_affiliation *row)
{
	struct group *group = group_get(context, row->group, row->talkgroups);
	struct member *member = new_member(group, row->user, row->side);

	set_names(member, row->user, row->group.lmr);
	if (row->expires_at != USEC_NEVER)
		timer_start_at(&member->expiry, row->expires_at);
	tell(member, SIDE_IWF, true, "restored");
	group_release(group);
}

void roster_restore(struct affiliate *affiliate)
{
	if (affiliate->store)
		table_read(affiliate->store, restore_member, affiliate);
	roster_review(affiliate);
}

void roster_free_all(struct affiliate *affiliate)
{
	for_each_member(affiliate, free_member);
}
