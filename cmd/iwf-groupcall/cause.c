#include "cause.h"

#include "peer.h"

static bool has_standing(const struct group *group, enum claim_kind kind)
{
	const struct claim *claim;

	dict_foreach (claim, &group->claims)
		if (claim->kind == kind && claim_stands(claim))
			return true;
	return false;
}

struct cause cause_of(struct group *group, const struct event *event)
{
	const struct group *named = named_constituent(group, event);
	enum claim_kind kind = event_is(event, "alert.request") ? CLAIM_ALERT : CLAIM_EMERGENCY;

	return (struct cause){
		.event = event,
		.group = group,
		.scope = named && has_standing(named, kind) ? named : NULL,
		.user = event_party(event, ROLE_USER),
		.side = event_side(event, "src"),
		.source = peer_key_of(group, event),
	};
}

bool cause_is_server(const struct cause *cause)
{
	return cause->side == SIDE_MCPTT && group_home(cause->group) != HOME_LMR;
}

struct group *named_constituent(struct group *group, const struct event *request)
{
	struct group *part;

	if (group_patch(group))
		return group;
	for (size_t i = 1; (part = group_part(group, i)); i++)
		if (streq(event_str(request, "constituent"), party_key(part->id)))
			break;
	return part;
}

/* For one raised on the temporary group itself: the constituent that its user is on, if any. */
static struct group *home_of(struct group *group, struct party user)
{
	struct group *part;

	for (size_t i = 1; (part = group_part(group, i)); i++)
		if (group_has_member(part, user))
			return part;
	return group;
}

struct claim *cause_claim(const struct cause *cause, enum claim_kind kind, struct party user)
{
	struct group *home = named_constituent(cause->group, cause->event);
	struct claim *claim = home ? NULL : claim_find(cause->group, kind, user, cause->source);

	if (claim && claim_stands(claim))
		return claim;
	return claim_get(home ? home : home_of(cause->group, user), kind, user, cause->side,
			 cause->source);
}

bool cause_reaches(const struct cause *cause, const struct claim *claim)
{
	return !cause->scope || claim->group == cause->scope || !group_patch(claim->group);
}

bool emergency_may_overrule(const struct group *group, const struct event *request)
{
	struct emergency_policy policy = group_config(group).emergency;
	struct party user = event_party(request, ROLE_USER);
	enum side side = event_side(request, "src");
	bool from_home = side == (group_home(group) == HOME_MCPTT ? SIDE_MCPTT : SIDE_LMR);

	/* The home system needs no rights: a server never, a talkgroup when it names no user. */
	if (from_home && (side == SIDE_MCPTT || !party_known(user)))
		return true;
	return policy.cancel == CANCEL_BY_ANYONE || policy.trusted >> side & 1 ||
	       site_user(group->stage->site, user)->may_cancel_emergency;
}

struct claim *cause_raise(const struct cause *cause, struct party user, enum level level)
{
	if (level < group_level(group_shown_on(cause->group)))
		return NULL;

	struct claim *claim = cause_claim(cause, CLAIM_EMERGENCY, user), *peril;

	claim_raise(claim, level, cause->event, cause->source);
	dict_foreach (peril, &claim->group->claims)
		if (is_standing_emergency(peril) && peril->level < level)
			claim_lower(peril, CLAIM_ENDED, user, cause->source);
	return claim;
}

static bool another_stands(const struct claim *claim)
{
	const struct claim *other;

	dict_foreach (other, &claim->group->claims)
		if (other != claim && is_standing_emergency(other))
			return true;
	return false;
}

void emergency_leave(struct claim *claim, struct party by, const char *source)
{
	claim_lower(claim, another_stands(claim) ? CLAIM_ENDED : CLAIM_LEFT, by, source);
}

/* A user's own emergency ends only by that user; but those of a server's users are its affair. */
void emergency_overrule(struct claim *claim, struct party by, const char *source)
{
	bool user_stays = claim->state == CLAIM_RAISED && claim->level == LEVEL_EMERGENCY &&
			  party_known(claim->user) && !party_same(claim->user, by) &&
			  (claim->side == SIDE_LMR || group_home(claim->group) == HOME_LMR);

	claim_lower(claim, user_stays ? CLAIM_OVERRULED : CLAIM_ENDED, by, source);
}

bool cause_means(const struct claim *claim, const struct cause *cause)
{
	return is_standing_emergency(claim) && cause_reaches(cause, claim) &&
	       (claim->level == LEVEL_PERIL || !streq(event_str(cause->event, "was"), "peril"));
}
