#include "peer.h"

#include "call.h"

static const struct party nobody;

static char *make_key(const struct group *group, enum side side, const char *talkgroup,
		      struct party user)
{
	return xasprintf("%s%s%s", side == SIDE_LMR ? or_else(talkgroup, "") : party_key(group->id),
			 party_known(user) ? " " : "", party_key(user));
}

char *peer_key_of(const struct group *group, const struct event *event)
{
	enum side side = event_side(event, "src");
	bool is_member = side == SIDE_MCPTT && group_home(group) == HOME_LMR;

	return make_key(group, side, event_str(event, "lmr_group"),
			is_member ? event_party(event, ROLE_USER) : nobody);
}

static struct peer *add(struct group *group, enum side side, const char *talkgroup,
			struct party user)
{
	char *key = make_key(group, side, talkgroup, user);
	struct peer *peer = dict_get(&group->peers, key);

	if (!peer) {
		peer = xalloc(sizeof(*peer));
		*peer = (struct peer){
			.group = group,
			.key = xstrdup(key),
			.side = side,
			.talkgroup = party_copy(
				(struct party){ .uri = group->id.uri, .lmr = talkgroup }),
			.user = party_copy(user),
		};
		dict_put(&group->peers, key, peer);
	}
	free(key);
	party_replace(&peer->former_patch, nobody);
	peer->present = true;
	return peer;
}

static void add_member(struct group *group, const struct member *member, bool is_ours)
{
	if (member->side == SIDE_LMR && member->arrived)
		add(group, SIDE_LMR,
		    or_else(group_talkgroup_near(group, member->user.lmr), group->id.lmr),
		    member->user)
			->arrived = member->arrived;
	else if (member->side == SIDE_MCPTT && is_ours && group_admits(group, member->user))
		add(group, SIDE_MCPTT, NULL, member->user);
}

void peers_update(struct group *group)
{
	bool is_ours = group_home(group) == HOME_LMR;
	const struct member *member;
	struct party talkgroup;
	const struct leg *leg;
	struct peer *peer;

	dict_foreach (peer, &group->peers)
		peer->present = party_known(peer->former_patch) && peer->notices.count;
	for (size_t i = 0; group_talkgroup(group, i, &talkgroup); i++)
		add(group, SIDE_LMR, talkgroup.lmr, nobody);
	if (!is_ours || !affiliation_is_signalled(group))
		add(group, SIDE_MCPTT, NULL, nobody);
	if (is_ours && group->call)
		dict_foreach (leg, &group->call->legs[SIDE_MCPTT])
			add(group, SIDE_MCPTT, NULL, leg->party);
	dict_foreach (member, &group->members)
		add_member(group, member, is_ours);
}

struct peer *peer_hand_over(const struct peer *member, struct group *constituent)
{
	struct peer *peer = add(constituent, SIDE_MCPTT, NULL, member->user);

	party_replace(&peer->former_patch, member->group->id);
	return peer;
}

void peer_free(struct peer *peer)
{
	dict_remove(&peer->group->peers, peer->key);
	party_free(&peer->talkgroup);
	party_free(&peer->user);
	party_free(&peer->former_patch);
	free(peer->key);
	free(peer);
}

static bool is_whole_mcptt_side(const struct peer *peer)
{
	return peer->side == SIDE_MCPTT && !party_known(peer->user);
}

static bool is_radio(const struct peer *peer)
{
	return peer->side == SIDE_LMR && party_known(peer->user);
}

bool peer_is_server(const struct peer *peer)
{
	return is_whole_mcptt_side(peer) && group_home(peer->group) != HOME_LMR;
}

bool peer_decides(const struct peer *peer, const struct claim *claim)
{
	return claim->kind == CLAIM_ALERT ||
	       (is_whole_mcptt_side(peer) && claim_is_for_server(claim));
}

struct party peer_leg_party(const struct peer *peer, const struct claim *claim)
{
	return peer_is_server(peer) ? group_leg_party(peer->group, claim->user) : nobody;
}

bool peer_sees(const struct peer *peer, const struct claim *claim)
{
	if (is_radio(peer) && claim->revision > peer->arrived)
		return false;
	if (claim->kind == CLAIM_ALERT)
		return claim_stands(claim);
	if (peer_decides(peer, claim) && claim->side == SIDE_LMR)
		return claim->state == CLAIM_RAISED;

	/* A peril on one constituent is hidden by an emergency on another. */
	return claim_stands(claim) && claim->level == group_level(peer->group);
}

bool peer_knows(const struct peer *peer, const struct claim *claim)
{
	bool sees = peer_sees(peer, claim);

	if (streq(peer->key, claim->source) ||
	    (party_known(peer->user) && party_same(peer->user, sees ? claim->user : claim->by)))
		return true;

	/* What a radio raised, its own system tells its other radios; and the talkgroup, any end.
	 */
	if (is_radio(peer))
		return !sees || lmr_same_system(peer->talkgroup.lmr, claim->source);

	/* Only the LMR side of a linked group can end what a server has raised. */
	return peer_is_server(peer) && claim_came_from_server(claim) &&
	       (sees || (claim->kind == CLAIM_EMERGENCY && group_home(claim->group) == HOME_MCPTT));
}

bool peer_would_lose_another(const struct peer *peer, const struct claim *claim)
{
	const struct claim *other;

	if (claim->kind != CLAIM_EMERGENCY)
		return false;
	if (claim->level < group_level(peer->group))
		return true;
	claims_foreach (other, peer->group)
		if (other->kind == CLAIM_EMERGENCY && other->level >= claim->level &&
		    peer_sees(peer, other) &&
		    !(peer_is_server(peer) && claim_came_from_server(other)) &&
		    party_same(peer_leg_party(peer, other), peer_leg_party(peer, claim)))
			return true;
	return false;
}
