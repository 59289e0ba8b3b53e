/*
 * Clause numbers are those of TS 24.380. In every state but NO_PERMISSION and WAITS_HERE a proxy
 * has a leg, and toward an MCPTT server is that leg's speaker. Whoever releases while its voice
 * waits stays in its state until that voice has been played or has expired, and then the release
 * follows.
 */
#include "proxy.h"

#include "announce.h"
#include "far.h"
#include "rivals.h"
#include "talker.h"
#include "uplink.h"

static const char *const state_names[] = {
	[NO_PERMISSION] = "U: has no permission",
	[PENDING_REQUEST] = "U: pending Request",
	[HAS_PERMISSION] = "U: has permission",
	[PENDING_RELEASE] = "U: pending Release",
	[QUEUED] = "U: queued",
	[WAITS_HERE] = "waiting for a leg",
};

static struct call *call_of(const struct proxy *proxy)
{
	return proxy->relay->call;
}

static struct talker *talker_of(struct proxy *proxy)
{
	return &proxy->sender.talker;
}

static void enter(struct proxy *proxy, enum proxy_state state)
{
	proxy->state = state;
	proxy->tries = 0;
	timer_stop(&proxy->retry);
}

static void keep_in_mind(struct proxy *proxy)
{
	timer_start(&proxy->silence, call_timers(call_of(proxy))->t1);
}

/* The talkgroups of a linked group hear their own radio, whatever the server says. */
static struct reach reach_of(const struct proxy *proxy)
{
	struct reach reach = reach_all(proxy->state == HAS_PERMISSION);

	if (proxy->holds_locally)
		reach.to[SIDE_LMR] = GIVEN;
	if (!proxy_is_active(proxy))
		reach.to[SIDE_MCPTT] = REFUSED;
	if (proxy->relay->local_side == SIDE_LMR && !call_of(proxy)->private)
		reach.via = proxy->leg;
	return reach;
}

static void update_burst(struct proxy *proxy)
{
	burst_update(proxy->sender.burst, talker_of(proxy), reach_of(proxy));
}

/* To the user */

static void send_grant(struct proxy *proxy, const struct event *verdict)
{
	struct event *granted = talker_message(call_of(proxy), "floor.granted", talker_of(proxy));

	if (verdict) {
		event_copy_key(granted, verdict, "priority");
		event_copy_key(granted, verdict, "duration");
	}
	stage_send(granted);
	proxy->sender.unanswered = false;
}

static void send_position(struct proxy *proxy, size_t position)
{
	struct event *info = talker_message(call_of(proxy), "floor.queued", talker_of(proxy));

	event_set_int(info, "position", position ? (int64_t)position : POSITION_NOT_QUEUED);
	stage_send(info);
	proxy->position = position;
	proxy->sender.unanswered = false;
}

static void shut_out(struct proxy *proxy)
{
	proxy->sender.unanswered = false;
	sender_refuse(&proxy->sender);
	enter(proxy, NO_PERMISSION);
	if (proxy->holds_locally)
		update_burst(proxy);
	else
		burst_end(&proxy->sender.burst);
}

static void fail(struct proxy *proxy, int cause, const char *result)
{
	if (!proxy->holds_locally)
		talker_deny(call_of(proxy), talker_of(proxy), cause, result);
	shut_out(proxy);
}

static void lose_floor(struct proxy *proxy, int cause)
{
	if (!proxy->holds_locally) {
		talker_revoke(call_of(proxy), talker_of(proxy), cause, false);
		if (cause == REVOKE_PREEMPTED || cause == REVOKE_NO_PERMISSION)
			burst_cut(&proxy->sender.burst);
	}
	proxy->sender.barred = cause == REVOKE_TOO_LONG || cause == REVOKE_BY_CLIENT;
	shut_out(proxy);
}

/* To the arbiter */

static void send_release(struct proxy *proxy)
{
	enter(proxy, PENDING_RELEASE);
	uplink_ask(proxy, false);
}

static bool is_known_to_arbiter(const struct proxy *proxy)
{
	return proxy_is_active(proxy) && proxy->state != WAITS_HERE;
}

/* It is we who take the floor or the place away, so the arbiter has to be told as well. */
static void oust(struct proxy *proxy, int revoke_cause, int deny_cause, const char *result)
{
	bool was_known = is_known_to_arbiter(proxy), was_talking = proxy_is_talking(proxy);

	proxy->holds_locally = false;
	if (was_talking)
		lose_floor(proxy, revoke_cause);
	else if (proxy_is_active(proxy))
		fail(proxy, deny_cause, result);
	if (was_known)
		send_release(proxy);
}

/* Rivals on this side */

static void wait_or_fail(struct proxy *proxy, const struct proxy *rival)
{
	int bar = bar_to_waiting(proxy, rival);

	if (bar)
		fail(proxy, bar, NULL);
	else
		enter(proxy, WAITS_HERE);
}

/* Without a leg its voice waits, as long as voice may, for a name and the leg that goes with it. */
static void wait_for_name(struct proxy *proxy)
{
	enter(proxy, WAITS_HERE);
	timer_start(&proxy->retry, call_config(call_of(proxy)).voice_buffer);
}

static void begin_talking(struct proxy *proxy)
{
	enter(proxy, HAS_PERMISSION);
	proxy->sender.refused = false;
	keep_in_mind(proxy);
	announce_relayed(proxy->relay);
}

static void release(struct proxy *proxy, const struct event *event);

static void play_out(struct proxy *proxy)
{
	update_burst(proxy);
	if (proxy->sender.released)
		release(proxy, NULL);
}

/*
 * What the server has given or promised the leg passes to the new speaker. The request that follows
 * tells the server its name and rank; there is no release, since the leg lets go of nothing.
 */
static void take_leg(struct proxy *proxy, struct leg *leg)
{
	struct proxy *rival = rival_on_leg(proxy);
	bool has_permission = rival && rival->state == HAS_PERMISSION;

	proxy->took_over = rival != NULL;
	proxy->superseded = rival && rival->state == PENDING_REQUEST && rival->tries > 0;
	proxy->implicit &= !rival;
	if (has_permission) {
		talker_of(proxy)->dual = talker_of(rival)->dual;
		lose_floor(rival, REVOKE_PREEMPTED);
	} else if (rival) {
		wait_or_fail(rival, proxy);
	} else if (leg->speaker && leg->speaker != proxy) {
		enter(leg->speaker, NO_PERMISSION);
	}
	if (proxy->leg && proxy->leg->speaker == proxy)
		proxy->leg->speaker = NULL;
	proxy->leg = leg;
	leg->speaker = leg->side == SIDE_MCPTT ? proxy : NULL;
	if (has_permission && !proxy->holds_locally)
		send_grant(proxy, NULL);
	if (has_permission)
		begin_talking(proxy);
	else
		enter(proxy, PENDING_REQUEST);
	uplink_ask(proxy, false);
	if (has_permission)
		play_out(proxy);
}

static void take_local_floor(struct proxy *proxy, struct proxy *holder)
{
	if (holder && holder == rival_on_leg(proxy) && holder->state == HAS_PERMISSION)
		holder->holds_locally = false;
	else if (holder)
		oust(holder, REVOKE_PREEMPTED, DENY_TAKEN, NULL);
	proxy->holds_locally = true;
	send_grant(proxy, NULL);
	announce_relayed(proxy->relay);
}

/* Goes as far toward the floor as the others on this side let it. */
static void contend(struct proxy *proxy)
{
	struct relay *relay = proxy->relay;
	struct proxy *holder = local_holder(relay);
	struct leg *leg = uplink_of(proxy);

	if (relay->linked && !proxy->sender.released && holder != proxy &&
	    (holder ? displaces(proxy, holder) : !relay->far->taken))
		take_local_floor(proxy, holder);

	struct proxy *blocker = blocker_of(proxy);

	if (blocker && !(is_known_to_arbiter(proxy) && proxy->leg == leg))
		wait_or_fail(proxy, blocker);
	else if (leg)
		take_leg(proxy, leg);
	else if (lacks_name(proxy))
		wait_for_name(proxy);
	else
		fail(proxy, DENY_OTHER, result_name(RESULT_NO_CALL));
	update_burst(proxy);
}

/* The user's doing */

/* 6.2.4.3.5 */
static void request(struct proxy *proxy, const struct event *event)
{
	struct call *call = call_of(proxy);
	struct sender *sender = &proxy->sender;
	enum deny_cause bar = talker_bar(call, &sender->talker);

	if (!proxy_is_active(proxy))
		proxy->stamp = event_time(event, "requested_at", call->stage->clock.now);
	talker_ask(call, &sender->talker, event);
	proxy->implicit = event_is(event, "call.state");
	sender->by_voice = event_is(event, "media.frame");
	sender->unanswered = !proxy->holds_locally;
	sender->released = false;
	sender_forgive(sender);
	keep_in_mind(proxy);
	if (bar) {
		fail(proxy, (int)bar, NULL);
		return;
	}
	if (proxy->holds_locally && !sender->by_voice)
		send_grant(proxy, NULL);
	contend(proxy);
}

/* The arbiter must hear of the higher level or the name, so the request is made anew. */
static void ask_anew(struct proxy *proxy, const struct event *event)
{
	proxy->superseded = proxy->state == PENDING_REQUEST && proxy->tries > 0;
	proxy->implicit = false;
	enter(proxy, proxy->state == QUEUED ? PENDING_REQUEST : proxy->state);
	uplink_ask(proxy, false);
}

/* A repeat is the same request: it is passed on, and the one answer serves both. */
static void request_again(struct proxy *proxy, const struct event *event)
{
	struct talker *talker = talker_of(proxy);
	struct talker asking = talker_from_event(call_of(proxy), event, talker->side);

	proxy->sender.released = proxy->implicit = false;
	keep_in_mind(proxy);
	if (proxy->holds_locally)
		send_grant(proxy, NULL);
	if (talker_compare(&asking, talker) > 0) {
		talker_ask(call_of(proxy), talker, event);
		ask_anew(proxy, event);
	} else if (uplink_may_retry(proxy)) {
		uplink_ask(proxy, false);
	}
}

static void confirm_grant(struct proxy *proxy, const struct event *event)
{
	talker_rank(call_of(proxy), talker_of(proxy), event_level(event));
	send_grant(proxy, NULL);
}

static void let_go(struct proxy *proxy, const struct event *event)
{
	bool held_locally = proxy->holds_locally;

	sender_release(&proxy->sender);
	proxy->holds_locally = false;
	timer_stop(&proxy->silence);
	if (!proxy_is_active(proxy))
		burst_end(&proxy->sender.burst);
	if (held_locally) {
		proxy->relay->proxies.turn++;
		announce_relayed(proxy->relay);
	}
}

static void withdraw(struct proxy *proxy, enum result why)
{
	bool was_known = is_known_to_arbiter(proxy);

	if (proxy->sender.unanswered || burst_waiting(proxy->sender.burst))
		fail(proxy, DENY_OTHER, result_name(why));
	burst_end(&proxy->sender.burst);
	if (was_known)
		send_release(proxy);
	else if (proxy->state == WAITS_HERE)
		enter(proxy, NO_PERMISSION);
	let_go(proxy, NULL);
}

/* 6.2.4.5.3 */
static void release(struct proxy *proxy, const struct event *event)
{
	withdraw(proxy, RESULT_CANCELLED);
}

/* 6.2.4.4.8, 6.2.4.9.6 */
static void release_unless_voice_waits(struct proxy *proxy, const struct event *event)
{
	if (!burst_waiting(proxy->sender.burst)) {
		withdraw(proxy, event ? RESULT_CANCELLED : RESULT_TIMEOUT);
		return;
	}
	let_go(proxy, event);
	timer_start_at(&proxy->silence, burst_deadline(proxy->sender.burst));
}

/* Whoever asked for the floor may wait for it in silence. */
static void stop_waiting(struct proxy *proxy, const struct event *event)
{
	if (proxy->sender.released || proxy->sender.by_voice || proxy->holds_locally)
		release_unless_voice_waits(proxy, NULL);
}

static void release_again(struct proxy *proxy, const struct event *event)
{
	uplink_ask(proxy, false);
	let_go(proxy, event);
}

/* An MCPTT client repeats its release until it hears the state of the floor. */
static void answer_release(struct proxy *proxy, const struct event *event)
{
	let_go(proxy, event);
	if (talker_of(proxy)->side == SIDE_MCPTT)
		announce_to(call_of(proxy), leg_of(call_of(proxy), talker_of(proxy)), false);
}

static void tell_place_here(struct proxy *proxy, const struct event *event)
{
	send_position(proxy, proxy->state == WAITS_HERE ? place_here(proxy) : 0);
}

/* 6.2.4.9.7 */
static void ask_position(struct proxy *proxy, const struct event *event)
{
	proxy->tries = 0;
	uplink_ask(proxy, false);
}

static void pass_voice(struct proxy *proxy, const struct event *frame)
{
	proxy->sender.released = false;
	proxy->sender.has_spoken = true;
	keep_in_mind(proxy);
	if (proxy->state == HAS_PERMISSION && !talker_of(proxy)->dual)
		follow_leg(proxy->relay, proxy->leg);
	burst_put(&proxy->sender.burst, call_of(proxy), talker_of(proxy), reach_of(proxy), frame);
}

/* A radio just transmits. An MCPTT client should have asked. */
static void unasked_voice(struct proxy *proxy, const struct event *frame)
{
	bool is_radio = talker_of(proxy)->side == SIDE_LMR;

	keep_in_mind(proxy);
	if (is_radio && sender_may_ask_by_voice(&proxy->sender)) {
		request(proxy, frame);
	} else if (!is_radio && !proxy->sender.refused && proxy->state == NO_PERMISSION) {
		talker_revoke(call_of(proxy), talker_of(proxy), REVOKE_NO_PERMISSION, false);
		proxy->sender.refused = true;
	}
	proxy->sender.has_spoken = true;
	if (proxy_is_active(proxy) || proxy->holds_locally)
		pass_voice(proxy, frame);
	else
		frame_drop(call_of(proxy)->stage, frame, "no_floor");
}

/* What was refused at a lower level may be granted at this one. */
static void forgive(struct proxy *proxy, const struct event *event)
{
	sender_forgive(&proxy->sender);
}

/* The arbiter's doing */

/* 6.2.4.4.2, 6.2.4.9.4 */
static void granted(struct proxy *proxy, const struct event *verdict)
{
	struct relay *relay = proxy->relay;
	bool dual = event_bool(verdict, "dual", false);
	struct proxy *holder = local_holder(relay), *talking = local_talker(relay, dual);

	if (holder && holder != proxy && !displaces(proxy, holder)) {
		fail(proxy, DENY_TAKEN, NULL);
		send_release(proxy);
		return;
	}
	if (holder && holder != proxy)
		oust(holder, REVOKE_PREEMPTED, DENY_TAKEN, NULL);
	if (talking && talking->state == HAS_PERMISSION)
		lose_floor(talking, REVOKE_PREEMPTED);
	far_end(relay->far_overrider);
	if (!dual) {
		far_end(relay->far);
		follow_leg(relay, proxy->leg);
	}

	/* A talkgroup that does not answer its call, but grants its floor, is there. */
	if (proxy->leg->side == SIDE_LMR) {
		proxy->leg->overdue = true;
		bursts_catch_up(call_of(proxy), proxy->leg);
	}
	talker_of(proxy)->dual = dual;
	if (proxy->sender.unanswered || proxy->state != PENDING_REQUEST || !relay->linked)
		send_grant(proxy, verdict);
	begin_talking(proxy);
	play_out(proxy);
}

/* The answer to a request that only gave a name; or the overrider has become the only talker. */
static void granted_again(struct proxy *proxy, const struct event *verdict)
{
	bool is_promoted = talker_of(proxy)->dual && !event_bool(verdict, "dual", false);

	talker_of(proxy)->dual &= !is_promoted;
	if (is_promoted || (proxy->took_over && proxy->tries > 0))
		send_grant(proxy, verdict);
	if (is_promoted)
		far_end(proxy->relay->far);
	enter(proxy, HAS_PERMISSION);
	announce_relayed(proxy->relay);
}

static bool wants_floor(struct proxy *proxy)
{
	return !proxy->sender.released && !proxy->sender.barred &&
	       !talker_bar(call_of(proxy), talker_of(proxy));
}

/* A Taken that crossed our request ended it here, but the arbiter went on with it. */
static void granted_after_all(struct proxy *proxy, const struct event *verdict)
{
	if (wants_floor(proxy))
		granted(proxy, verdict);
	else
		send_release(proxy);
}

/* 6.2.4.4.4, 6.2.4.9.5. If the denial was for this request after all, T101 gets us another. */
static void denied(struct proxy *proxy, const struct event *verdict)
{
	bool is_stale = proxy->superseded && proxy->state == PENDING_REQUEST && proxy->tries == 1;

	proxy->superseded = false;
	if (!is_stale)
		fail(proxy, (int)event_int(verdict, "cause", DENY_OTHER),
		     event_str(verdict, "result"));
}

/* 6.2.4.4.9, 6.2.4.9.9 */
static void queued(struct proxy *proxy, const struct event *verdict)
{
	if (!proxy_is_active(proxy) && !wants_floor(proxy)) {
		send_release(proxy);
		return;
	}
	enter(proxy, QUEUED);
	if (proxy->holds_locally)
		return;

	struct event *info = talker_message(call_of(proxy), "floor.queued", talker_of(proxy));

	event_copy_key(info, verdict, "position");
	event_copy_key(info, verdict, "priority");
	stage_send(info);
	proxy->sender.unanswered = false;
}

/* 6.2.4.4.11. Words that wait are not given up before the arbiter has answered. */
static void beaten(struct proxy *proxy, const struct event *event)
{
	if (proxy->tries > 0 && !talker_is_urgent(call_of(proxy), talker_of(proxy)) &&
	    !burst_waiting(proxy->sender.burst))
		fail(proxy, DENY_TAKEN, NULL);
}

/* 6.2.4.5.4 */
static void revoked(struct proxy *proxy, const struct event *verdict)
{
	lose_floor(proxy, (int)event_int(verdict, "cause", REVOKE_OTHER));
	send_release(proxy);
}

/* 6.2.4.6.8. The link was still playing its words out, and has cut them short. */
static void revoked_late(struct proxy *proxy, const struct event *verdict)
{
	if (event_int(verdict, "frames_dropped", 0) > 0)
		talker_revoke(call_of(proxy), talker_of(proxy),
			      (int)event_int(verdict, "cause", REVOKE_OTHER), false);
}

/* 6.2.4.5.7, 6.2.4.5.8. Unless it is about the other of two talkers, we missed the revoke. */
static void overtaken(struct proxy *proxy, const struct event *event)
{
	if (event_bool(event, "dual", false) == talker_of(proxy)->dual)
		lose_floor(proxy, event_is(event, "floor.idle") ? REVOKE_OTHER : REVOKE_PREEMPTED);
}

/* 6.2.4.6.4 to 6.2.4.6.6 */
static void release_confirmed(struct proxy *proxy, const struct event *event)
{
	if (proxy->tries > 0)
		enter(proxy, NO_PERMISSION);
}

/* One real server sends Idle just before it grants from the queue, so the request is not lost. */
static void wait_for_grant(struct proxy *proxy, const struct event *idle)
{
	if (event_bool(idle, "dual", false))
		return;
	enter(proxy, PENDING_REQUEST);
	timer_start(&proxy->retry, call_timers(call_of(proxy))->t101);
}

/* 6.2.4.2.2 */
static void leg_joined(struct proxy *proxy, const struct event *news)
{
	if (proxy->tries > 0)
		return;
	if (proxy->state == PENDING_REQUEST && proxy->implicit &&
	    event_bool(news, "implicit_floor", false))
		uplink_await(proxy);
	else
		uplink_ask(proxy, false);
}

/* 6.2.4.4.5, 6.2.4.4.6, 6.2.4.6.2, 6.2.4.6.3 */
static void retry_or_give_up(struct proxy *proxy, const struct event *event)
{
	bool was_queued = proxy->state == QUEUED;

	if (uplink_may_retry(proxy)) {
		uplink_ask(proxy, proxy->tries > 0);
	} else if (proxy->state == PENDING_RELEASE) {
		enter(proxy, NO_PERMISSION);
		proxy->relay->proxies.turn++;
		announce_relayed(proxy->relay);
	} else if (proxy->state != HAS_PERMISSION) {
		fail(proxy, DENY_OTHER, result_name(RESULT_TIMEOUT));
		if (was_queued)
			send_release(proxy);
	}
}

/* The server will not take the new name, but the leg still has the floor. */
static void stop_asking(struct proxy *proxy, const struct event *event)
{
	enter(proxy, proxy->state);
}

static void give_up_on_leg(struct proxy *proxy, const struct event *event)
{
	if (!uplink_of(proxy))
		fail(proxy, DENY_OTHER, result_name(RESULT_NO_CALL));
}

static void stay(struct proxy *proxy, const struct event *event)
{
}

static const struct proxy_rule {
	enum proxy_state state;
	enum proxy_event event;
	void (*action)(struct proxy *proxy, const struct event *event);
} rules[] = {
	{ NO_PERMISSION, PTT_DOWN, request },
	{ NO_PERMISSION, PTT_UP, answer_release },
	{ NO_PERMISSION, ASKS_POSITION, tell_place_here },
	{ NO_PERMISSION, VOICE, unasked_voice },
	{ NO_PERMISSION, SILENCE, let_go },
	{ NO_PERMISSION, LIFTED, forgive },
	{ NO_PERMISSION, GOT_GRANTED, granted_after_all },
	{ NO_PERMISSION, GOT_POSITION, queued },
	{ NO_PERMISSION, GOT_DENY, stay },
	{ NO_PERMISSION, GOT_REVOKE, revoked_late },

	{ PENDING_REQUEST, PTT_DOWN, request_again },
	{ PENDING_REQUEST, PTT_UP, release_unless_voice_waits },
	{ PENDING_REQUEST, VOICE, pass_voice },
	{ PENDING_REQUEST, SILENCE, stop_waiting },
	{ PENDING_REQUEST, LIFTED, ask_anew },
	{ PENDING_REQUEST, NAMED, ask_anew },
	{ PENDING_REQUEST, GOT_GRANTED, granted },
	{ PENDING_REQUEST, GOT_DENY, denied },
	{ PENDING_REQUEST, GOT_POSITION, queued },
	{ PENDING_REQUEST, GOT_TAKEN, beaten },
	{ PENDING_REQUEST, LEG_JOINED, leg_joined },
	{ PENDING_REQUEST, RETRY_DUE, retry_or_give_up },

	{ HAS_PERMISSION, PTT_DOWN, confirm_grant },
	{ HAS_PERMISSION, PTT_UP, release },
	{ HAS_PERMISSION, VOICE, pass_voice },
	{ HAS_PERMISSION, SILENCE, release },
	{ HAS_PERMISSION, NAMED, ask_anew },
	{ HAS_PERMISSION, GOT_GRANTED, granted_again },
	{ HAS_PERMISSION, GOT_DENY, stop_asking },
	{ HAS_PERMISSION, GOT_POSITION, stop_asking },
	{ HAS_PERMISSION, GOT_REVOKE, revoked },
	{ HAS_PERMISSION, GOT_TAKEN, overtaken },
	{ HAS_PERMISSION, GOT_IDLE, overtaken },
	{ HAS_PERMISSION, RETRY_DUE, retry_or_give_up },

	{ PENDING_RELEASE, PTT_DOWN, request },
	{ PENDING_RELEASE, PTT_UP, release_again },
	{ PENDING_RELEASE, ASKS_POSITION, tell_place_here },
	{ PENDING_RELEASE, VOICE, unasked_voice },
	{ PENDING_RELEASE, SILENCE, let_go },
	{ PENDING_RELEASE, LIFTED, forgive },
	{ PENDING_RELEASE, GOT_GRANTED, stay },
	{ PENDING_RELEASE, GOT_DENY, stay },
	{ PENDING_RELEASE, GOT_POSITION, stay },
	{ PENDING_RELEASE, GOT_REVOKE, revoked_late },
	{ PENDING_RELEASE, GOT_TAKEN, release_confirmed },
	{ PENDING_RELEASE, GOT_IDLE, release_confirmed },
	{ PENDING_RELEASE, LEG_JOINED, leg_joined },
	{ PENDING_RELEASE, RETRY_DUE, retry_or_give_up },

	{ QUEUED, PTT_DOWN, request },
	{ QUEUED, PTT_UP, release_unless_voice_waits },
	{ QUEUED, ASKS_POSITION, ask_position },
	{ QUEUED, VOICE, pass_voice },
	{ QUEUED, SILENCE, stop_waiting },
	{ QUEUED, LIFTED, ask_anew },
	{ QUEUED, NAMED, ask_anew },
	{ QUEUED, GOT_GRANTED, granted },
	{ QUEUED, GOT_DENY, denied },
	{ QUEUED, GOT_POSITION, queued },
	{ QUEUED, GOT_IDLE, wait_for_grant },
	{ QUEUED, RETRY_DUE, retry_or_give_up },

	{ WAITS_HERE, PTT_DOWN, request },
	{ WAITS_HERE, PTT_UP, release_unless_voice_waits },
	{ WAITS_HERE, ASKS_POSITION, tell_place_here },
	{ WAITS_HERE, VOICE, pass_voice },
	{ WAITS_HERE, SILENCE, stop_waiting },
	{ WAITS_HERE, RETRY_DUE, give_up_on_leg },
};

/* These come whatever the state, and mostly there is nothing to do about them. */
static bool is_general_news(enum proxy_event kind)
{
	return kind == GOT_TAKEN || kind == GOT_IDLE || kind == LEG_JOINED || kind == LIFTED ||
	       kind == NAMED;
}

void proxy_dispatch(struct proxy *proxy, enum proxy_event kind, const struct event *event)
{
	const struct proxy_rule *rule = rules;

	timer_start(&proxy->relay->review, 0);
	while (rule < rules + ARRAY_SIZE(rules) &&
	       (rule->state != proxy->state || rule->event != kind))
		rule++;
	if (rule < rules + ARRAY_SIZE(rules))
		rule->action(proxy, event);
	else if (!is_general_news(kind))
		stage_unexpected(call_of(proxy)->stage, state_names[proxy->state]);
	if (kind == LIFTED || kind == NAMED)
		update_burst(proxy);
}

/* From call control */

/* With a leg for each radio, the IWF's own may be refused, and the radio's be on its way. */
void proxy_lose_leg(struct proxy *proxy, const struct leg *leg, const char *result)
{
	const struct call *call = call_of(proxy);

	if (proxy->leg == leg)
		proxy->leg = NULL;
	if (proxy_is_active(proxy) && !leg->joined &&
	    party_same(leg->party, site_self(call->stage->site)) &&
	    call_config(call).affiliation == AFFILIATE_EACH)
		wait_for_name(proxy);
	else if (proxy->state == HAS_PERMISSION)
		lose_floor(proxy, REVOKE_OTHER);
	else if (proxy_is_active(proxy))
		fail(proxy, DENY_OTHER, result);
	else
		enter(proxy, NO_PERMISSION);
}

/* A talkgroup may give up its channel as the press ends, which withdraws no words. */
void proxy_leave(struct proxy *proxy)
{
	if (proxy->sender.released || talker_is_emergency(talker_of(proxy)))
		release_unless_voice_waits(proxy, NULL);
	else
		withdraw(proxy, RESULT_NOT_PARTICIPANT);
}

void proxy_evict(struct proxy *proxy, int cause)
{
	bool was_talking = proxy_is_talking(proxy);

	oust(proxy, REVOKE_NO_PERMISSION, cause, result_name(RESULT_NOT_PARTICIPANT));
	proxy->sender.barred = !proxy->sender.released;
	if (was_talking)
		announce_relayed(proxy->relay);
}

/* It waits here and has a leg; or it has been named, and its own leg beats one that is not up. */
static bool awaits_leg(const struct proxy *proxy)
{
	if (proxy->state == PENDING_REQUEST)
		return proxy->leg->speaker == proxy && uplink_of(proxy) != proxy->leg;
	return proxy->state == WAITS_HERE && uplink_of(proxy);
}

static struct proxy *next_to_serve(const struct relay *relay)
{
	struct proxy *proxy, *best = NULL;

	dict_foreach (proxy, &relay->proxies.all)
		if (awaits_leg(proxy) && !blocker_of(proxy) &&
		    (!best || place_here(proxy) < place_here(best)))
			best = proxy;
	return best;
}

void proxies_review(struct relay *relay)
{
	struct proxy *proxy = local_holder(relay);

	/* Even a linked talkgroup gives way to an emergency on the other side. */
	if (proxy && relay->far->taken && talker_is_emergency(&relay->far->talker) &&
	    !talker_is_emergency(talker_of(proxy)) && call_config(relay->call).emergency.preempt) {
		oust(proxy, REVOKE_PREEMPTED, DENY_TAKEN, NULL);
		announce_relayed(relay);
	}
	while ((proxy = next_to_serve(relay)))
		contend(proxy);
	dict_foreach (proxy, &relay->proxies.all) {
		bool is_in_queue = proxy->state == WAITS_HERE && !proxy->holds_locally &&
				   blocker_of(proxy) && !blocker_of(proxy)->sender.released;

		if (is_in_queue &&
		    (proxy->sender.unanswered || proxy->position != place_here(proxy)))
			tell_place_here(proxy, NULL);
		if (proxy->state == NO_PERMISSION && !timer_running(&proxy->silence))
			proxy_free(proxy);
	}
}

/* Lifetime */

static void retry_due(void *proxy)
{
	proxy_dispatch(proxy, RETRY_DUE, NULL);
}

static void silence_over(void *proxy)
{
	proxy_dispatch(proxy, SILENCE, NULL);
}

struct proxy *proxy_new(struct relay *relay, const struct talker *talker)
{
	struct proxy *proxy = xalloc(sizeof(*proxy));
	struct clock *clock = &relay->call->stage->clock;

	proxy->relay = relay;
	sender_init(&proxy->sender, &relay->proxies, talker);
	proxy->sender.released = true;
	timer_init(&proxy->retry, clock, retry_due, proxy);
	timer_init(&proxy->silence, clock, silence_over, proxy);
	return proxy;
}

void proxy_free(struct proxy *proxy)
{
	if (proxy->leg && proxy->leg->speaker == proxy)
		proxy->leg->speaker = NULL;
	timer_stop(&proxy->retry);
	timer_stop(&proxy->silence);
	sender_free(&proxy->sender);
	free(proxy);
}
