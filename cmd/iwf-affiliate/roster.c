#include "roster.h"

#include "table.h"
#include "upstream.h"

/* The Expires that TS 24.379 9.2 uses for "until further notice" */
#define FOR_GOOD UINT32_MAX

static struct store *writable_store(const struct affiliate *affiliate)
{
	return affiliate->stage.persist ? affiliate->store : NULL;
}

static struct event *state_event(const struct member *member, enum side to, bool affiliated)
{
	struct event *event = stage_event(&member->affiliate->stage, "affiliation.state", to,
					  member->roster->group);

	event_set_party(event, ROLE_USER, member->user);
	event_set_bool(event, "affiliated", affiliated);
	event_set_side(event, "side", member->side);
	return event;
}

static void announce(const struct member *member, const char *reason)
{
	struct event *news = state_event(member, SIDE_IWF, true);

	event_set_str(news, "reason", reason);
	stage_send(news);
}

static void expire(void *member)
{
	roster_drop(member, "expired");
}

struct member *roster_find(const struct affiliate *affiliate, struct party group, struct party user)
{
	const struct roster *roster = dict_get(&affiliate->groups, party_key(group));

	return roster ? dict_get(&roster->members, party_key(user)) : NULL;
}

static struct member *new_member(struct affiliate *affiliate, const struct stored_affiliation *row)
{
	struct roster *roster = dict_get(&affiliate->groups, party_key(row->group));
	struct dict *memberships = dict_get(&affiliate->by_user, party_key(row->user));
	struct member *member = xalloc(sizeof(*member));

	if (!roster) {
		roster = xalloc(sizeof(*roster));
		roster->group = party_copy(row->group);
		dict_put(&affiliate->groups, party_key(row->group), roster);
	}
	if (!memberships) {
		memberships = xalloc(sizeof(*memberships));
		dict_put(&affiliate->by_user, party_key(row->user), memberships);
	}
	*member = (struct member){ affiliate, roster, party_copy(row->user), row->side, { 0 } };
	timer_init(&member->expiry, &affiliate->stage.clock, expire, member);
	dict_put(&roster->members, party_key(row->user), member);
	dict_put(memberships, party_key(row->group), member);
	roster->radios += row->side == SIDE_LMR;
	return member;
}

static void free_member(struct member *member)
{
	struct affiliate *affiliate = member->affiliate;
	struct roster *roster = member->roster;
	struct dict *memberships = dict_get(&affiliate->by_user, party_key(member->user));

	dict_remove(memberships, party_key(roster->group));
	if (memberships->count == 0)
		free(dict_remove(&affiliate->by_user, party_key(member->user)));
	dict_remove(&roster->members, party_key(member->user));
	roster->radios -= member->side == SIDE_LMR;
	if (roster->members.count == 0) {
		dict_remove(&affiliate->groups, party_key(roster->group));
		party_free(&roster->group);
		free(roster);
	}
	timer_stop(&member->expiry);
	party_free(&member->user);
	free(member);
}

static void set_expiry(struct member *member, usec_t expires_at)
{
	if (expires_at == USEC_NEVER)
		timer_stop(&member->expiry);
	else
		timer_start_at(&member->expiry, expires_at);
}

/* The shorter of what the request asks for and what the group allows. */
static usec_t expiry_of(const struct stage *stage, const struct event *request)
{
	usec_t allowed =
		site_group(stage->site, event_party(request, ROLE_GROUP)).affiliation_lifetime;
	int64_t asked = event_int(request, "expires", FOR_GOOD);
	usec_t expires_at = asked == FOR_GOOD ? USEC_NEVER : stage->clock.now + SECONDS(asked);

	return allowed ? MIN(expires_at, stage->clock.now + allowed) : expires_at;
}

/* A P25 radio listens to one group, and never says that it has left the last. */
static void leave_other_groups(const struct member *member)
{
	struct affiliate *affiliate = member->affiliate;
	const struct dict *memberships = dict_get(&affiliate->by_user, party_key(member->user));
	struct member *other;

	if (member->side != SIDE_LMR ||
	    !site_system(affiliate->stage.site, member->user, ID_USER)->single_group)
		return;
	dict_foreach (other, memberships)
		if (other != member)
			roster_drop(other, "moved");
}

void roster_add(struct affiliate *affiliate, const struct event *request, bool implicit)
{
	struct stored_affiliation row = {
		.group = event_party(request, ROLE_GROUP),
		.user = event_party(request, ROLE_USER),
		.side = event_side(request, "src"),
		.since = affiliate->stage.clock.now,
		.expires_at = expiry_of(&affiliate->stage, request),
	};
	struct member *member = roster_find(affiliate, row.group, row.user);

	if (member && implicit)
		return;
	if (!member) {
		member = new_member(affiliate, &row);
		leave_other_groups(member);
		announce(member, implicit ? "implicit" : NULL);
	}
	set_expiry(member, row.expires_at);
	if (writable_store(affiliate))
		table_put(affiliate->store, &row);
}

void roster_remove(struct member *member, const char *reason)
{
	enum side told[] = { SIDE_IWF, member->side };

	for (size_t i = 0; i < (reason ? 2 : 1); i++) {
		struct event *state = state_event(member, told[i], false);

		event_set_str(state, "reason", reason);
		stage_send(state);
	}
	if (writable_store(member->affiliate))
		table_delete(member->affiliate->store, member->roster->group, member->user);
	free_member(member);
}

void roster_drop(struct member *member, const char *reason)
{
	struct affiliate *affiliate = member->affiliate;
	struct party group = party_copy(member->roster->group);
	struct party user = party_copy(member->user);

	roster_remove(member, reason);
	upstream_update(affiliate, group, user);
	party_free(&group);
	party_free(&user);
}

static void restore_member(void *context, const struct stored_affiliation *row)
{
	struct affiliate *affiliate = context;
	struct member *member = new_member(affiliate, row);

	set_expiry(member, row->expires_at);
	announce(member, "restored");
	if (row->side == SIDE_LMR)
		upstream_restore(affiliate, row->group, row->user);
}

void roster_restore(struct affiliate *affiliate)
{
	if (affiliate->store)
		table_read(affiliate->store, restore_member, affiliate);
}

void roster_free_all(struct affiliate *affiliate)
{
	struct roster *roster;
	struct member *member;

	dict_foreach (roster, &affiliate->groups)
		dict_foreach (member, &roster->members)
			free_member(member);
}
