/* Joins the proxies and the far talkers to a call: finds whom each event is from or for. */
#include "relay.h"

#include "announce.h"
#include "contest.h"
#include "far.h"
#include "proxy_machine.h"
#include "refusal.h"
#include "rivals.h"
#include "talker.h"

/* The arbiter's answers to our users */

/* An answer that names nobody is for whoever waits for one. */
static struct proxy *likeliest_addressee(const struct relay *relay, enum proxy_event kind)
{
	static const enum proxy_state answer_order[] = { PENDING_REQUEST, QUEUED, HAS_PERMISSION,
							 PENDING_RELEASE };
	static const enum proxy_state revoke_order[] = { HAS_PERMISSION, PENDING_RELEASE, QUEUED,
							 PENDING_REQUEST };
	struct proxy *proxy;

	for (size_t i = 0; i < ARRAY_SIZE(answer_order); i++)
		dict_foreach (proxy, &relay->proxies.all)
			if (proxy->state == (kind == GOT_REVOKE ? revoke_order : answer_order)[i])
				return proxy;
	return NULL;
}

/* Nobody here wants what the server has given the leg, so somebody must give it back. */
static struct proxy *stand_in(struct relay *relay, struct leg *leg, struct party user)
{
	struct talker talker = { .side = SIDE_LMR, .user = user, .group = relay->call->group };
	struct proxy *proxy = dict_get(&relay->proxies.all, party_key(user));

	if (proxy && (proxy->state != NO_PERMISSION || (proxy->leg && proxy->leg != leg)))
		return NULL;
	if (!proxy)
		proxy = proxy_new(relay, &talker);
	proxy->leg = leg;
	leg->speaker = proxy;
	return proxy;
}

/*
 * A server answers a leg, and may name the radio or the IWF. What it says to an earlier radio of
 * that leg is out of date, unless it gives or takes the floor and the speaker has taken over.
 */
static struct proxy *addressee_on_leg(struct relay *relay, struct party user, enum proxy_event kind)
{
	struct proxy *named = dict_get(&relay->proxies.all, party_key(user));
	struct leg *leg = named && named->leg ? named->leg : uplink_for(relay->call, user);
	bool names_leg = streq(user.uri, relay->call->stage->site->identity);

	if (!leg)
		return names_leg ? likeliest_addressee(relay, kind) : NULL;

	struct proxy *speaker = leg->speaker;

	if (!speaker)
		return kind == GOT_GRANTED || kind == GOT_POSITION ? stand_in(relay, leg, user)
								   : NULL;
	if (names_leg || party_same(user, speaker->sender.talker.user) ||
	    (speaker->took_over && (kind == GOT_GRANTED || kind == GOT_REVOKE)))
		return speaker;
	speaker->superseded = false;
	return kind == GOT_REVOKE && named && named->state == NO_PERMISSION ? named : NULL;
}

static struct proxy *addressee(struct relay *relay, struct party user, enum proxy_event kind)
{
	if (!party_known(user))
		return likeliest_addressee(relay, kind);
	if (relay->local_side == SIDE_LMR)
		return is_local(relay, user) ? addressee_on_leg(relay, user, kind) : NULL;

	struct proxy *proxy = dict_get(&relay->proxies.all, party_key(user));

	return proxy && proxy->leg ? proxy : NULL;
}

static void take_verdict(struct relay *relay, const struct event *verdict, enum proxy_event kind)
{
	struct party user = event_party(verdict, ROLE_USER);
	struct proxy *proxy = addressee(relay, user, kind);

	/* The LMR system's dealings with its own radios pass us too. */
	bool is_its_own = relay->local_side == SIDE_MCPTT && !is_local(relay, user);

	if (proxy)
		proxy_dispatch(proxy, kind, verdict);
	else if (!is_its_own)
		stage_unexpected(relay->call->stage, "U: has no permission");
	else if (kind == GOT_GRANTED && party_known(user))
		far_take_taken(relay, verdict);
}

/* An arbiter may grant the floor by announcing the talker, and mostly just repeats its grant so. */
static void take_taken(struct relay *relay, const struct event *taken)
{
	struct party user = event_party(taken, ROLE_USER);
	struct proxy *proxy = dict_get(&relay->proxies.all, party_key(user));

	if (!is_local(relay, user))
		far_take_taken(relay, taken);
	else if (proxy && ((proxy->state == PENDING_REQUEST && proxy->tries > 0) ||
			   proxy->state == QUEUED || proxy->state == HAS_PERMISSION))
		proxy_dispatch(proxy, GOT_GRANTED, taken);
}

static bool ends_far_burst(const struct relay *relay, const struct event *release)
{
	const struct far_talker *far = relay->far;

	return relay->local_side == SIDE_MCPTT && far->taken &&
	       (!party_known(far->talker.user) ||
		party_fits(event_party(release, ROLE_USER), far->talker.user));
}

static void from_arbiter(struct relay *relay, const struct event *event)
{
	static const struct {
		const char *type;
		enum proxy_event kind;
	} verdicts[] = {
		{ "floor.granted", GOT_GRANTED },
		{ "floor.deny", GOT_DENY },
		{ "floor.queued", GOT_POSITION },
		{ "floor.revoke", GOT_REVOKE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(verdicts); i++) {
		if (event_is(event, verdicts[i].type)) {
			take_verdict(relay, event, verdicts[i].kind);
			return;
		}
	}
	if (event_is(event, "media.frame"))
		far_take_frame(relay, event);
	else if (event_is(event, "floor.taken"))
		take_taken(relay, event);
	else if (event_is(event, "floor.idle") ||
		 (event_is(event, "floor.release") && ends_far_burst(relay, event)))
		far_take_idle(relay, event);
	else if (relay->local_side == SIDE_LMR)
		stage_unexpected(relay->call->stage, "the MCPTT server arbitrates");
}

/* Our users */

static void rank(struct proxy *proxy, enum level claim, bool has_new_name)
{
	const struct call *call = proxy->relay->call;
	bool has_risen = talker_rank(call, &proxy->sender.talker, claim);
	enum deny_cause bar = talker_bar(call, &proxy->sender.talker);

	if (bar && (proxy_is_active(proxy) || proxy->holds_locally)) {
		proxy_evict(proxy, (int)bar);
		return;
	}
	if (has_new_name && proxy_is_talking(proxy))
		announce_relayed(proxy->relay);
	if (has_new_name || has_risen)
		proxy_dispatch(proxy, has_new_name ? NAMED : LIFTED, NULL);
}

static struct proxy *named(struct relay *relay, const struct talker *from)
{
	struct proxy *proxy = sender_find(&relay->proxies, from);

	return proxy ? proxy : proxy_new(relay, from);
}

/* A name or a level that comes in mid-burst counts from then on. */
static struct proxy *continued(struct relay *relay, const struct talker *from, bool is_release)
{
	struct proxy *proxy = sender_continued(&relay->proxies, from, is_release);

	if (!proxy)
		return proxy_new(relay, from);

	bool has_new_name = sender_name(&proxy->sender, from);

	if (has_new_name || from->asked_level > proxy->sender.talker.asked_level)
		rank(proxy, from->asked_level, has_new_name);
	return proxy;
}

/*
 * An LMR system says who has its channel, or that nobody has: so the last radio there has finished,
 * if we missed that. It speaks for no other system's radios.
 */
static void take_lmr_announcement(struct relay *relay, const struct talker *from,
				  const struct event *event)
{
	struct proxy *radio = sender_on_air(&relay->proxies, from);
	bool is_idle = event_is(event, "floor.idle");

	if (radio && (is_idle || !party_may_be_same(radio->sender.talker.user, from->user)))
		proxy_dispatch(radio, PTT_UP, event);
	if (is_idle)
		return;
	radio = continued(relay, from, false);
	proxy_dispatch(radio, PTT_DOWN, event);
	sender_note_on_air(&radio->sender);
}

static void from_local(struct relay *relay, const struct event *event)
{
	struct talker from = talker_from_event(relay->call, event, relay->local_side);
	bool is_grant = event_is(event, "floor.granted");

	if (sender_is_elsewhere(&relay->proxies, &from))
		refuse(relay->call->floor, event, RESULT_NOT_PARTICIPANT);
	else if (event_is(event, "media.frame"))
		proxy_dispatch(continued(relay, &from, false), VOICE, event);
	else if (event_is(event, "floor.request"))
		proxy_dispatch(named(relay, &from), PTT_DOWN, event);
	else if (event_is(event, "floor.release"))
		proxy_dispatch(continued(relay, &from, true), PTT_UP, event);
	else if (event_is(event, "floor.position"))
		proxy_dispatch(named(relay, &from), ASKS_POSITION, event);
	else if (from.side != SIDE_LMR ||
		 !(is_grant || event_is(event, "floor.taken") || event_is(event, "floor.idle")))
		stage_unexpected(relay->call->stage, "the other side arbitrates");
	else if (!is_grant || party_known(from.user))
		take_lmr_announcement(relay, &from, event);
}

static void review_soon(struct relay *relay)
{
	timer_start(&relay->review, 0);
}

static void take_event(struct call *call, const struct event *event)
{
	review_soon(call->arbiter);
	if (event_side(event, "src") == call->arbiter_side)
		from_arbiter(call->arbiter, event);
	else
		from_local(call->arbiter, event);
}

/* Call control */

static void joined(struct call *call, struct leg *leg, const struct event *news)
{
	struct relay *relay = call->arbiter;
	struct talker entrant = talker_from_event(call, news, leg->side);
	struct proxy *proxy;

	review_soon(relay);
	if (leg->side == call->arbiter_side) {
		relay->proxies.turn++;
		dict_foreach (proxy, &relay->proxies.all)
			if (proxy->leg == leg)
				proxy_dispatch(proxy, LEG_JOINED, news);
		return;
	}
	announce_to_entrant(call, leg, news);
	if (event_bool(news, "implicit_floor", false))
		proxy_dispatch(named(relay, &entrant), PTT_DOWN, news);
}

static void left(struct call *call, const struct leg *leg, const char *reason)
{
	struct relay *relay = call->arbiter;
	struct proxy *proxy;
	struct queue affected = { 0 };

	review_soon(relay);
	dict_foreach (proxy, &relay->proxies.all)
		if (proxy->leg == leg || leg_carries(call, leg, &proxy->sender.talker) ||
		    (proxy->state == WAITS_HERE && leg->side == call->arbiter_side &&
		     !uplink_of(proxy)))
			queue_push(&affected, proxy);
	while ((proxy = queue_pop(&affected))) {
		if (leg->side == call->arbiter_side)
			proxy_lose_leg(proxy, leg, or_else(reason, result_name(RESULT_NO_CALL)));
		else
			proxy_leave(proxy);
	}
	if (leg->side != call->arbiter_side)
		return;
	if (relay->followed == leg)
		relay->followed = NULL;
	if (!call->legs[leg->side].count) {
		far_end(relay->far);
		far_end(relay->far_overrider);
	}
	if (call->taken)
		announce_relayed(relay);
}

static void changed(struct call *call)
{
	struct relay *relay = call->arbiter;
	struct proxy *proxy;

	review_soon(relay);
	talker_rank(call, &relay->far->talker, LEVEL_NONE);
	dict_foreach (proxy, &relay->proxies.all)
		rank(proxy, LEVEL_NONE, false);
}

static void radio_left(struct call *call, struct party radio)
{
	struct relay *relay = call->arbiter;
	struct proxy *proxy;

	review_soon(relay);
	dict_foreach (proxy, &relay->proxies.all)
		if (party_same(proxy->sender.talker.user, radio))
			proxy_evict(proxy, DENY_OTHER);
}

static enum activity activity_of(const void *sender)
{
	const struct proxy *proxy = sender;

	if (proxy_is_talking(proxy))
		return proxy->sender.talker.dual ? OVERRIDING : TALKING;
	return proxy_is_active(proxy) ? WAITING : INACTIVE;
}

static void review(void *relay)
{
	proxies_review(relay);
}

static void start(struct call *call)
{
	struct relay *relay = xalloc(sizeof(*relay));

	relay->call = call;
	relay->local_side = other_side(call->arbiter_side);
	relay->linked = call_config(call).home == HOME_BOTH;
	relay->proxies = (struct senders){ .clock = &call->stage->clock, .activity = activity_of };
	relay->far = far_new(relay);
	relay->far_overrider = far_new(relay);
	timer_init(&relay->review, &call->stage->clock, review, relay);
	call->arbiter = relay;

	/* Radios just transmit, so their floor is idle until we hear otherwise. */
	call->announcement = call->arbiter_side == SIDE_LMR;
}

static void stop(struct call *call, const char *reason)
{
	struct relay *relay = call->arbiter;
	struct proxy *proxy;

	dict_foreach (proxy, &relay->proxies.all) {
		if (reason && proxy_is_active(proxy) && !proxy_is_talking(proxy))
			talker_deny(call, &proxy->sender.talker, DENY_OTHER,
				    result_name(RESULT_NO_CALL));
		proxy_free(proxy);
	}
	far_free(relay->far);
	far_free(relay->far_overrider);
	timer_stop(&relay->review);
	free(relay);
}

const struct arbiter_ops relay_ops = {
	.start = start,
	.event = take_event,
	.joined = joined,
	.left = left,
	.changed = changed,
	.radio_left = radio_left,
	.stop = stop,
};
