/*
 * A reload lists the talkgroups of the site file's groups. Any other change (an edit of the store,
 * a new rule, a lease that has ended) shows in the next event that names the group or the radio.
 *
 * A radio stays with its group while that has a talkgroup in its system. Otherwise it stays with
 * its talkgroup, if another group has that now; or else its affiliation ends.
 */
#include "renaming.h"

#include "base/queue.h"
#include "roster.h"

/* The groups that one change concerns. Each is held until the change is done. */
struct change {
	struct dict named;
	struct dict renamed;
};

static void release(void *group)
{
	group_release(group);
}

static void note(struct dict *set, struct group *group)
{
	if (!dict_get(set, group->key))
		dict_put(set, group->key, group_hold(group));
}

static void take_away(struct group *group, const char *talkgroup)
{
	json_t *others = json_array(), *own;
	size_t i;

	json_array_foreach (group->talkgroups, i, own)
		if (!streq(json_string_value(own), talkgroup))
			json_array_append(others, own);
	group_set_talkgroups(group, others);
	json_decref(others);
}

static void assign(struct change *change, struct group *group, json_t *talkgroups)
{
	json_t *talkgroup;
	size_t i;

	note(&change->named, group);
	if (json_equal(group->talkgroups, talkgroups))
		return;
	json_array_foreach (talkgroups, i, talkgroup) {
		struct group *former =
			dict_get(&group->affiliate->by_talkgroup, json_string_value(talkgroup));

		if (former && former != group) {
			note(&change->renamed, former);
			take_away(former, json_string_value(talkgroup));
		}
	}
	note(&change->renamed, group);
	group_set_talkgroups(group, talkgroups);
}

/* A number from a pool that is lent again has nothing to do with the group that had it. */
static bool is_lent(const struct site *site, const char *talkgroup)
{
	struct party party = { .lmr = talkgroup };
	struct range pool = site_system(site, party, ID_GROUP)->pool[ID_GROUP];
	struct diag ignored;
	struct lmr_id id;

	return pool.last && lmr_id_parse(&id, talkgroup, ID_GROUP, &site->systems, &ignored) == 0 &&
	       id.number >= pool.first && id.number <= pool.last;
}

static void follow(struct member *member)
{
	struct affiliate *affiliate = member->group->affiliate;
	const char *talkgroup = group_talkgroup_like(member->group, member->talkgroup);
	struct group *heir = dict_get(&affiliate->by_talkgroup, member->talkgroup);

	if (talkgroup || !member->talkgroup)
		roster_rename(member, member->group, talkgroup, member->user);
	else if (heir && !is_lent(affiliate->stage.site, member->talkgroup))
		roster_rename(member, heir, member->talkgroup, member->user);
	else
		roster_remove(member, result_name(RESULT_UNKNOWN_GROUP));
}

/* No member moves until every group has its new names, since two may have changed places. */
void rename_groups(struct affiliate *affiliate, json_t *talkgroups_by_uri)
{
	struct change change = { 0 };
	struct queue members = { 0 };
	struct member *member;
	struct group *group;
	json_t *talkgroups;
	const char *uri;

	json_object_foreach (talkgroups_by_uri, uri, talkgroups) {
		group = group_get(affiliate, (struct party){ .uri = uri }, NULL);
		assign(&change, group, talkgroups);
		group_release(group);
	}
	dict_foreach (group, &change.renamed)
		dict_foreach (member, &group->members)
			queue_push(&members, member);
	while ((member = queue_pop(&members)))
		follow(member);
	dict_clear(&change.named, release);
	dict_clear(&change.renamed, release);
}

static void rename_group_as_in(struct affiliate *affiliate, const struct event *event)
{
	struct party party = event_party(event, ROLE_GROUP);
	const struct group *group = dict_get(&affiliate->groups, party.uri);
	bool has_several = event_has(event, "talkgroups");

	if (!party.uri || (!party.lmr && !event_unmapped(event, ROLE_GROUP)))
		return;

	/* Nearly every event ends here. */
	if (!has_several &&
	    (group ? json_array_size(group->talkgroups) == 1 && streq(group->party.lmr, party.lmr)
		   : !dict_get(&affiliate->by_talkgroup, party.lmr)))
		return;

	json_t *names = json_pack("{so}", party.uri,
				  has_several ? event_json(event, "talkgroups")
					      : json_pack("[s*]", party.lmr));

	rename_groups(affiliate, names);
	json_decref(names);
}

static void rename_radio(struct affiliate *affiliate, struct party radio)
{
	const struct dict *memberships = dict_get(&affiliate->by_radio, radio.lmr);
	struct member *member;

	if (!memberships || !radio.uri)
		return;
	dict_foreach (member, memberships)
		if (!party_same(member->user, radio))
			roster_rename(member, member->group, member->talkgroup, radio);
}

void rename_as_in(struct affiliate *affiliate, const struct event *event)
{
	const char *step = strchr(event_type(event), '.');

	/* A response may repeat the names of its request, and a new group may not come to be. */
	if (streq(step, ".response") || event_is(event, "regroup.request") ||
	    event_is(event, "groupcreate.request"))
		return;
	rename_group_as_in(affiliate, event);
	if (event_side(event, "src") == SIDE_LMR)
		rename_radio(affiliate, event_party(event, ROLE_USER));
}
