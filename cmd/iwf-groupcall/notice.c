#include "notice.h"

#include "call.h"

#define FIRST_RETRY SECONDS(2)

enum notice_state {
	NOTICE_DUE,
	NOTICE_SENT,
	NOTICE_RESTING, /* it failed, and the timer runs */
	NOTICE_CONFIRMED,
	NOTICE_REFUSED,
};

/* What one peer knows of one claim. */
struct notice {
	struct peer *peer;
	struct claim *claim;
	uint64_t revision; /* of the claim; 0 once it is a cancel */
	enum notice_state state;
	bool may_have;	    /* the claim has reached it, for all we know */
	bool on_own_leg;    /* a server has it from the radio's leg, and not from a shared one */
	size_t outstanding; /* requests with no answer yet */
	usec_t delay;
	struct timer retry;
};

static struct pending_set *pending_of(const struct notice *notice)
{
	return &notice->peer->group->groupcall->notices;
}

static bool is_cancel(const struct notice *notice)
{
	return notice->revision == 0;
}

static bool is_done(const struct notice *notice)
{
	return notice->state == NOTICE_CONFIRMED || notice->state == NOTICE_REFUSED;
}

static bool is_done_cancel(const struct notice *notice)
{
	return is_cancel(notice) && is_done(notice);
}

static void make_due(void *owner)
{
	struct notice *notice = owner;

	notice->state = NOTICE_DUE;
	timer_stop(&notice->retry);
	group_touch(notice->peer->group);
}

/* Answers to what it said before count for nothing now. */
static void start_over(struct notice *notice, uint64_t revision)
{
	if (notice->outstanding)
		pending_hand_over(pending_of(notice), notice, NULL, NULL);
	timer_stop(&notice->retry);
	notice->outstanding = 0;
	notice->revision = revision;
	notice->state = NOTICE_DUE;
	notice->delay = 0;
}

static struct notice *find_notice(const struct peer *peer, const struct claim *claim)
{
	struct notice *notice;

	for (size_t i = 0; (notice = queue_at(&peer->notices, i)); i++)
		if (notice->claim == claim)
			break;
	return notice;
}

static bool has_own_leg(const struct peer *peer, const struct claim *claim)
{
	return peer_is_server(peer) && party_same(peer_leg_party(peer, claim), claim->user);
}

static struct notice *new_notice(struct peer *peer, struct claim *claim)
{
	struct notice *notice = xalloc(sizeof(*notice));

	*notice = (struct notice){ .peer = peer, .claim = claim, .revision = claim->revision };
	notice->on_own_leg = has_own_leg(peer, claim);
	timer_init(&notice->retry, &peer->group->stage->clock, make_due, notice);
	queue_push(&peer->notices, notice);
	claim->notices++;
	return notice;
}

static void free_notice(struct notice *notice)
{
	start_over(notice, 0);
	queue_remove(&notice->peer->notices, notice);
	notice->claim->notices--;
	free(notice);
}

/* Requests and their answers */

bool notice_refusal_is_final(enum result result, bool of_cancel)
{
	switch (result) {
	case RESULT_FORBIDDEN:
	case RESULT_DECLINED:
	case RESULT_UNSUPPORTED:
	case RESULT_NOT_MEMBER:
		return true;
	case RESULT_UNAVAILABLE:
	case RESULT_BUSY:
	case RESULT_NOT_AFFILIATED:
		return false;
	default:
		return of_cancel && result != RESULT_OK && !result_is_transient(result);
	}
}

static void give_verdict(struct claim *claim, enum result result, const struct event *response)
{
	if (claim->verdict && event_result(claim->verdict) == RESULT_OK)
		return;
	event_free(claim->verdict);
	claim->verdict = response ? event_clone(response) : event_new_record();
	if (!response)
		event_set_result(claim->verdict, result);
	claim->confirmed |= result == RESULT_OK;
}

static void take_result(struct notice *notice, enum result result, const struct event *response)
{
	timer_stop(&notice->retry);
	notice->may_have |=
		result == RESULT_OK || result == RESULT_TIMEOUT || result == RESULT_LINK_DOWN;
	if (result == RESULT_OK) {
		notice->state = NOTICE_CONFIRMED;
	} else if (notice_refusal_is_final(result, is_cancel(notice))) {
		notice->state = NOTICE_REFUSED;
	} else {
		notice->state = NOTICE_RESTING;
		notice->delay = back_off(notice->delay, FIRST_RETRY);
		timer_start(&notice->retry, notice->delay);
	}
	if (peer_decides(notice->peer, notice->claim))
		give_verdict(notice->claim, result, response);
}

static void answered(void *owner, enum result result, const struct event *request,
		     const struct event *response)
{
	struct notice *notice = owner;

	/* Of a request that was sent again, one yes is enough, and only the last no counts. */
	if ((--notice->outstanding == 0 || result == RESULT_OK) && !is_done(notice))
		take_result(notice, result, response);
	group_touch(notice->peer->group);
}

static void describe_emergency(const struct notice *notice, struct event *request)
{
	const struct claim *claim = notice->claim;

	if (!peer_is_server(notice->peer))
		claims_describe(notice->peer->group, request);
	else if (!is_cancel(notice))
		event_set_str(request, "initiator", claim->user.uri);
	event_set_str(request, "level", level_names[is_cancel(notice) ? LEVEL_NONE : claim->level]);
	event_set_str(request, "was", is_cancel(notice) ? level_names[claim->level] : NULL);
	event_set_str(request, "reason", claim->timed_out ? "inactivity" : NULL);
}

static void describe_alert(const struct notice *notice, struct event *request)
{
	const struct claim *claim = notice->claim;

	event_set_bool(request, "active", !is_cancel(notice));
	if (!party_same(claim->by, claim->user))
		event_set_str(request, "initiator", party_key(claim->user));
}

static void send_notice(struct notice *notice)
{
	const struct peer *peer = notice->peer;
	const struct claim *claim = notice->claim;
	struct stage *stage = peer->group->stage;
	struct party user = is_cancel(notice) ? claim->by : claim->user;
	struct party leg = notice->on_own_leg ? claim->user : site_self(stage->site);
	struct event *request = stage_event(
		stage, claim->kind == CLAIM_ALERT ? "alert.request" : "emergency.request",
		peer->side, peer->side == SIDE_LMR ? peer->talkgroup : peer->group->id);

	user = party_known(user) ? user : site_self(stage->site);
	if (party_known(peer->former_patch))
		event_set_party(request, ROLE_GROUP, peer->former_patch);
	event_set_party(request, ROLE_USER, user);
	event_set_party(request, ROLE_TARGET, peer->user);
	if (peer_is_server(peer) && !party_same(leg, user))
		event_set_str(request, "leg", leg.uri);
	claim_describe(claim, party_known(peer->former_patch) ? NULL : peer->group, request);
	if (is_cancel(notice))
		event_remove(request, "location");
	(claim->kind == CLAIM_ALERT ? describe_alert : describe_emergency)(notice, request);
	pending_send(pending_of(notice), request, answered, notice);
	timer_stop(&notice->retry);
	notice->state = NOTICE_SENT;
	notice->outstanding++;
}

static void pursue(struct notice *notice)
{
	bool decides = peer_decides(notice->peer, notice->claim);

	if (notice->state == NOTICE_DUE || (decides && notice->claim->urged))
		send_notice(notice);
	notice->claim->unanswered += decides && notice->state == NOTICE_SENT;
	notice->claim->unfinished += decides && !is_done(notice);
}

/* Closing the gap */

/* The leg whose invitation told the peer of the claim, or NULL. */
static struct leg *carrier_of(const struct peer *peer, const struct claim *claim)
{
	struct party party = peer->side == SIDE_LMR ? peer->talkgroup
			     : peer_is_server(peer) ? peer_leg_party(peer, claim)
						    : peer->user;
	struct leg *leg = peer->group->call ? leg_find(peer->group->call, peer->side, party) : NULL;

	return leg && leg->carries == claim->revision &&
			       (peer->side == SIDE_MCPTT || !party_known(peer->user))
		       ? leg
		       : NULL;
}

static void tell_of_claim(struct peer *peer, struct claim *claim)
{
	struct notice *notice = find_notice(peer, claim);
	struct leg *carrier = carrier_of(peer, claim);

	if (!notice)
		notice = new_notice(peer, claim);
	notice->may_have |= carrier || claim->in_doubt;
	if (notice->revision != claim->revision || notice->on_own_leg != has_own_leg(peer, claim)) {
		notice->may_have |= notice->outstanding > 0;
		notice->on_own_leg = has_own_leg(peer, claim);
		start_over(notice, claim->revision);
	}
	if (peer_knows(peer, claim)) {
		notice->state = NOTICE_CONFIRMED;
		notice->may_have = true;
	} else if (carrier && carrier->state == LEG_JOINED) {
		carrier->carries = 0;
		take_result(notice, RESULT_OK, NULL);
	} else if (!carrier || notice->state != NOTICE_DUE || claim->urged) {
		pursue(notice);
	}
}

/* Who overrules several emergencies needs only one cancel for each participant. */
static bool is_being_cancelled(const struct notice *notice)
{
	const struct peer *peer = notice->peer;
	const struct notice *other;

	for (size_t i = 0; (other = queue_at(&peer->notices, i)); i++)
		if (other != notice && is_cancel(other) && other->claim->kind == CLAIM_EMERGENCY &&
		    other->claim->level == notice->claim->level &&
		    party_same(other->claim->by, notice->claim->by) &&
		    party_same(peer_leg_party(peer, other->claim),
			       peer_leg_party(peer, notice->claim)))
			return true;
	return false;
}

/* A server may take one radio's cancel for all the alerts of a shared leg. */
static void repeat_other_alerts(const struct notice *cancel)
{
	const struct peer *peer = cancel->peer;
	struct notice *other;

	for (size_t i = 0; peer_is_server(peer) && (other = queue_at(&peer->notices, i)); i++)
		if (other->claim->kind == CLAIM_ALERT && !is_cancel(other) &&
		    party_same(peer_leg_party(peer, other->claim),
			       peer_leg_party(peer, cancel->claim)))
			other->state = NOTICE_DUE;
}

/* Under a patch, a constituent's server goes on having them on the leg that it had before. */
static bool shares_former_leg(const struct notice *notice)
{
	const struct notice *other;

	if (notice->claim->kind != CLAIM_EMERGENCY || notice->on_own_leg ||
	    !has_own_leg(notice->peer, notice->claim))
		return false;
	for (size_t i = 0; (other = queue_at(&notice->peer->notices, i)); i++)
		if (other != notice && other->claim->kind == CLAIM_EMERGENCY &&
		    !other->on_own_leg && other->claim->side == SIDE_LMR &&
		    peer_sees(other->peer, other->claim))
			return true;
	return false;
}

static bool needs_cancel(const struct notice *notice)
{
	if (peer_would_lose_another(notice->peer, notice->claim) || shares_former_leg(notice))
		return false;
	return is_cancel(notice) ||
	       ((notice->may_have || notice->outstanding) &&
		!peer_knows(notice->peer, notice->claim) &&
		(notice->claim->kind == CLAIM_ALERT || !is_being_cancelled(notice)));
}

/* A constituent's listeners are on its patch, and would take the cancel to be about that. */
static bool must_wait_for_patch(const struct notice *cancel)
{
	const struct group *patch = group_patch(cancel->peer->group);

	return patch && cancel->claim->kind == CLAIM_EMERGENCY && !peer_is_server(cancel->peer) &&
	       group_level(patch) != LEVEL_NONE;
}

static void tell_of_end(struct peer *peer, struct claim *claim)
{
	struct notice *notice = find_notice(peer, claim);

	if (!notice && (!claim->in_doubt || claim->state == CLAIM_LEFT))
		return;
	if (!notice)
		notice = new_notice(peer, claim);
	notice->may_have |= claim->in_doubt;
	if (!needs_cancel(notice) || (is_done_cancel(notice) && !claim->in_doubt)) {
		free_notice(notice);
		return;
	}
	if (!is_cancel(notice))
		start_over(notice, 0);
	if (must_wait_for_patch(notice))
		return;
	if (notice->state == NOTICE_DUE && claim->kind == CLAIM_ALERT)
		repeat_other_alerts(notice);
	pursue(notice);
}

static void forget_peer(struct peer *peer)
{
	while (peer->notices.count)
		free_notice(queue_at(&peer->notices, 0));
	peer_free(peer);
}

/* The peers of a constituent, or of a disabled group, hear only the end of what they knew. */
static void tell_peer(struct peer *peer)
{
	bool hears_only_ends = group_patch(peer->group) || party_known(peer->former_patch) ||
			       group_config(peer->group).disabled;
	struct claim *claim;

	if (peer->side == SIDE_LMR && timer_running(&peer->group->restored))
		return;
	claims_foreach (claim, peer->group)
		if (!peer_sees(peer, claim))
			tell_of_end(peer, claim);
	claims_foreach (claim, peer->group)
		if (peer_sees(peer, claim) && !hears_only_ends)
			tell_of_claim(peer, claim);
}

void notices_send(struct group *group)
{
	bool is_silent = !group_has_claims(group);
	struct group *part;
	struct claim *claim;
	struct peer *peer;

	claims_foreach (claim, group)
		claim->unanswered = claim->unfinished = 0;
	for (size_t i = 0; (part = group_part(group, i)); i++) {
		if (!is_silent)
			peers_update(part);
		dict_foreach (peer, &part->peers)
			if (peer->present && !is_silent)
				tell_peer(peer);
			else
				forget_peer(peer);
	}
	claims_foreach (claim, group)
		claim->urged = false;
}

/* Telling again */

static void repeat_to(struct peer *peer)
{
	struct notice *notice;

	for (size_t i = 0; (notice = queue_at(&peer->notices, i)); i++)
		if (notice->state != NOTICE_SENT && !is_done_cancel(notice)) {
			notice->delay = 0;
			make_due(notice);
		}
}

void notices_repeat_to_user(struct group *group, struct party user)
{
	struct peer *peer;

	dict_foreach (peer, &group->peers)
		if (party_same(peer->user, user))
			repeat_to(peer);
}

void notices_repeat_to_server(struct group *group)
{
	struct peer *peer;

	dict_foreach (peer, &group->peers)
		if (peer_is_server(peer))
			repeat_to(peer);
}

void notices_repeat(struct group *group, const struct event *link)
{
	const char *system = link ? event_str(link, "system") : NULL;
	struct peer *peer;

	dict_foreach (peer, &group->peers)
		if (!link ||
		    (peer->side == event_side(link, "src") &&
		     (peer->side == SIDE_MCPTT || !system ||
		      streq(site_system(group->stage->site, peer->talkgroup, ID_GROUP)->name,
			    system))))
			repeat_to(peer);
}

void notices_hand_over(struct group *patch)
{
	const struct notice *notice;
	const struct peer *peer;

	dict_foreach (peer, &patch->peers)
		for (size_t i = 0; (notice = queue_at(&peer->notices, i)); i++) {
			struct claim *claim = notice->claim;

			if (claim->kind != CLAIM_ALERT || claim->group == patch ||
			    is_done_cancel(notice) || peer->side != SIDE_MCPTT ||
			    !party_known(peer->user) || group_has_member(claim->group, peer->user))
				continue;

			struct peer *heir = peer_hand_over(peer, claim->group);

			if (!find_notice(heir, claim))
				new_notice(heir, claim)->may_have =
					notice->may_have || notice->outstanding;
		}
	notices_free(patch);
}

void notices_free(struct group *group)
{
	struct peer *peer;

	dict_foreach (peer, &group->peers)
		forget_peer(peer);
}
