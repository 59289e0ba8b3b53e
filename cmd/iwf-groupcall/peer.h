/*
 * Those who must know of a group's claims: each talkgroup, each radio that came later, each MCPTT
 * member, and the MCPTT side as a whole where it has the group or does not say who is on it.
 */
#ifndef IWF_GROUPCALL_PEER_H
#define IWF_GROUPCALL_PEER_H

#include "claim.h"

struct peer {
	struct group *group;
	char *key;
	enum side side;
	struct party talkgroup;	   /* toward LMR */
	struct party user;	   /* unknown for a whole talkgroup, or the whole MCPTT side */
	uint64_t arrived;	   /* of a radio: its talkgroup tells it of later revisions */
	struct party former_patch; /* of an outsider who was shown an alert there */
	bool present;
	struct queue notices; /* struct notice */
};

/* Adds the peers that the group has now to its `peers`, and sets `present` on them alone. */
void peers_update(struct group *group);

/* A member of a patch that is ending, as a peer of a constituent that it is not on. */
struct peer *peer_hand_over(const struct peer *member, struct group *constituent);

/* Its notices must have gone. */
void peer_free(struct peer *peer);

/* The key of the peer that an event on this group came from. The caller frees it. */
char *peer_key_of(const struct group *group, const struct event *event);

/* Whether the peer should see the claim as standing. */
bool peer_sees(const struct peer *peer, const struct claim *claim);

/* Whether it knows without being told: of the claim if it sees it, or else of its end. */
bool peer_knows(const struct peer *peer, const struct claim *claim);

/* Whether a cancel of the claim would end, at that peer, an emergency that still stands. */
bool peer_would_lose_another(const struct peer *peer, const struct claim *claim);

/* Whether its answer is what the claim's own requests wait for. */
bool peer_decides(const struct peer *peer, const struct claim *claim);

/* The MCPTT side of a group that is not ours. */
bool peer_is_server(const struct peer *peer);

/* Whom the peer takes the claim to be from: a server sees one user on a shared leg. */
struct party peer_leg_party(const struct peer *peer, const struct claim *claim);

#endif
