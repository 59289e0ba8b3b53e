/* A row for each state and event of a proxy. Clause numbers are those of TS 24.380. */
#include "proxy_machine.h"

#include "announce.h"
#include "contest.h"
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

/* The user's doing */

/* 6.2.4.3.5 */
static void request(struct proxy *proxy, const struct event *event)
{
	struct call *call = proxy_call(proxy);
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
	proxy_keep_in_mind(proxy);
	if (bar) {
		proxy_fail(proxy, (int)bar, NULL);
		return;
	}
	if (proxy->holds_locally && !sender->by_voice)
		proxy_send_grant(proxy, NULL);
	proxy_contend(proxy);
}

/* The arbiter must hear of the higher level or the name, so the request is made anew. */
static void ask_anew(struct proxy *proxy, const struct event *event)
{
	proxy->superseded = proxy->state == PENDING_REQUEST && proxy->tries > 0;
	proxy->implicit = false;
	proxy_enter(proxy, proxy->state == QUEUED ? PENDING_REQUEST : proxy->state);
	uplink_ask(proxy, false);
}

/* A repeat is the same request: it is passed on, and the one answer serves both. */
static void request_again(struct proxy *proxy, const struct event *event)
{
	struct talker *talker = proxy_talker(proxy);
	struct talker asking = talker_from_event(proxy_call(proxy), event, talker->side);

	proxy->sender.released = proxy->implicit = false;
	proxy_keep_in_mind(proxy);
	if (proxy->holds_locally)
		proxy_send_grant(proxy, NULL);
	if (talker_compare(&asking, talker) > 0) {
		talker_ask(proxy_call(proxy), talker, event);
		ask_anew(proxy, event);
	} else if (uplink_may_retry(proxy)) {
		uplink_ask(proxy, false);
	}
}

static void confirm_grant(struct proxy *proxy, const struct event *event)
{
	talker_rank(proxy_call(proxy), proxy_talker(proxy), event_level(event));
	proxy_send_grant(proxy, NULL);
}

/* 6.2.4.5.3 */
static void release(struct proxy *proxy, const struct event *event)
{
	proxy_withdraw(proxy, RESULT_CANCELLED);
}

/* 6.2.4.4.8, 6.2.4.9.6 */
static void release_unless_voice_waits(struct proxy *proxy, const struct event *event)
{
	proxy_end_press(proxy, RESULT_CANCELLED);
}

/* Whoever asked for the floor may wait for it in silence. */
static void stop_waiting(struct proxy *proxy, const struct event *event)
{
	if (proxy->sender.released || proxy->sender.by_voice || proxy->holds_locally)
		proxy_end_press(proxy, RESULT_TIMEOUT);
}

static void release_again(struct proxy *proxy, const struct event *event)
{
	uplink_ask(proxy, false);
	proxy_let_go(proxy);
}

/* An MCPTT client repeats its release until it hears the state of the floor. */
static void answer_release(struct proxy *proxy, const struct event *event)
{
	proxy_let_go(proxy);
	if (proxy_talker(proxy)->side == SIDE_MCPTT)
		announce_to(proxy_call(proxy), leg_of(proxy_call(proxy), proxy_talker(proxy)),
			    false);
}

static void fall_silent(struct proxy *proxy, const struct event *event)
{
	proxy_let_go(proxy);
}

static void tell_place_here(struct proxy *proxy, const struct event *event)
{
	proxy_send_position(proxy, proxy->state == WAITS_HERE ? place_here(proxy) : 0);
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
	sender_note_on_air(&proxy->sender);
	proxy_keep_in_mind(proxy);
	if (proxy->state == HAS_PERMISSION && !proxy_talker(proxy)->dual)
		follow_leg(proxy->relay, proxy->leg);
	burst_put(&proxy->sender.burst, proxy_call(proxy), proxy_talker(proxy), proxy_reach(proxy),
		  frame);
}

/* A radio just transmits. An MCPTT client should have asked. */
static void unasked_voice(struct proxy *proxy, const struct event *frame)
{
	bool is_radio = proxy_talker(proxy)->side == SIDE_LMR;

	proxy_keep_in_mind(proxy);
	if (is_radio && sender_may_ask_by_voice(&proxy->sender)) {
		request(proxy, frame);
	} else if (!is_radio && !proxy->sender.refused && proxy->state == NO_PERMISSION) {
		talker_revoke(proxy_call(proxy), proxy_talker(proxy), REVOKE_NO_PERMISSION, false);
		proxy->sender.refused = true;
	}
	sender_note_on_air(&proxy->sender);
	if (proxy_is_active(proxy) || proxy->holds_locally)
		pass_voice(proxy, frame);
	else
		sender_drop_frame(&proxy->sender, proxy_call(proxy), frame);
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
		proxy_fail(proxy, DENY_TAKEN, NULL);
		proxy_send_release(proxy);
		return;
	}
	if (holder && holder != proxy)
		proxy_oust(holder, REVOKE_PREEMPTED, DENY_TAKEN, NULL);
	if (talking && talking->state == HAS_PERMISSION)
		proxy_lose_floor(talking, REVOKE_PREEMPTED);
	far_end(relay->far_overrider);
	if (!dual) {
		far_end(relay->far);
		follow_leg(relay, proxy->leg);
	}

	/* A talkgroup that does not answer its call, but grants its floor, is there. */
	if (proxy->leg->side == SIDE_LMR) {
		proxy->leg->overdue = true;
		bursts_catch_up(proxy_call(proxy), proxy->leg);
	}
	proxy_talker(proxy)->dual = dual;
	if (proxy->sender.unanswered || proxy->state != PENDING_REQUEST || !relay->linked)
		proxy_send_grant(proxy, verdict);
	proxy_begin_talking(proxy);
	proxy_play_out(proxy);
}

/* The answer to a request that only gave a name; or the overrider has become the only talker. */
static void granted_again(struct proxy *proxy, const struct event *verdict)
{
	bool is_promoted = proxy_talker(proxy)->dual && !event_bool(verdict, "dual", false);

	proxy_talker(proxy)->dual &= !is_promoted;
	if (is_promoted || (proxy->took_over && proxy->tries > 0))
		proxy_send_grant(proxy, verdict);
	if (is_promoted)
		far_end(proxy->relay->far);
	proxy_enter(proxy, HAS_PERMISSION);
	announce_relayed(proxy->relay);
}

static bool wants_floor(struct proxy *proxy)
{
	return !proxy->sender.released && !proxy->sender.barred &&
	       !talker_bar(proxy_call(proxy), proxy_talker(proxy));
}

/* A Taken that crossed our request ended it here, but the arbiter went on with it. */
static void granted_after_all(struct proxy *proxy, const struct event *verdict)
{
	if (wants_floor(proxy))
		granted(proxy, verdict);
	else
		proxy_send_release(proxy);
}

/* 6.2.4.4.4, 6.2.4.9.5. If the denial was for this request after all, T101 gets us another. */
static void denied(struct proxy *proxy, const struct event *verdict)
{
	bool is_stale = proxy->superseded && proxy->state == PENDING_REQUEST && proxy->tries == 1;

	proxy->superseded = false;
	if (!is_stale)
		proxy_fail(proxy, (int)event_int(verdict, "cause", DENY_OTHER),
			   event_str(verdict, "result"));
}

/* 6.2.4.4.9, 6.2.4.9.9 */
static void queued(struct proxy *proxy, const struct event *verdict)
{
	if (!proxy_is_active(proxy) && !wants_floor(proxy)) {
		proxy_send_release(proxy);
		return;
	}
	proxy_enter(proxy, QUEUED);
	if (proxy->holds_locally)
		return;

	struct event *info = talker_message(proxy_call(proxy), "floor.queued", proxy_talker(proxy));

	event_copy_key(info, verdict, "position");
	event_copy_key(info, verdict, "priority");
	stage_send(info);
	proxy->sender.unanswered = false;
}

/* 6.2.4.4.11. Words that wait are not given up before the arbiter has answered. */
static void beaten(struct proxy *proxy, const struct event *event)
{
	if (proxy->tries > 0 && !talker_is_urgent(proxy_call(proxy), proxy_talker(proxy)) &&
	    !burst_waiting(proxy->sender.burst))
		proxy_fail(proxy, DENY_TAKEN, NULL);
}

/* 6.2.4.5.4 */
static void revoked(struct proxy *proxy, const struct event *verdict)
{
	proxy_lose_floor(proxy, (int)event_int(verdict, "cause", REVOKE_OTHER));
	proxy_send_release(proxy);
}

/* 6.2.4.6.8. The link was still playing its words out, and has cut them short. */
static void revoked_late(struct proxy *proxy, const struct event *verdict)
{
	if (event_int(verdict, "frames_dropped", 0) > 0)
		talker_revoke(proxy_call(proxy), proxy_talker(proxy),
			      (int)event_int(verdict, "cause", REVOKE_OTHER), false);
}

/* 6.2.4.5.7, 6.2.4.5.8. Unless it is about the other of two talkers, we missed the revoke. */
static void overtaken(struct proxy *proxy, const struct event *event)
{
	if (event_bool(event, "dual", false) == proxy_talker(proxy)->dual)
		proxy_lose_floor(proxy,
				 event_is(event, "floor.idle") ? REVOKE_OTHER : REVOKE_PREEMPTED);
}

/* 6.2.4.6.4 to 6.2.4.6.6 */
static void release_confirmed(struct proxy *proxy, const struct event *event)
{
	if (proxy->tries > 0)
		proxy_enter(proxy, NO_PERMISSION);
}

/* One real server sends Idle just before it grants from the queue, so the request is not lost. */
static void wait_for_grant(struct proxy *proxy, const struct event *idle)
{
	if (event_bool(idle, "dual", false))
		return;
	proxy_enter(proxy, PENDING_REQUEST);
	timer_start(&proxy->retry, call_timers(proxy_call(proxy))->t101);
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
		proxy_enter(proxy, NO_PERMISSION);
		proxy->relay->proxies.turn++;
		announce_relayed(proxy->relay);
	} else if (proxy->state != HAS_PERMISSION) {
		proxy_fail(proxy, DENY_OTHER, result_name(RESULT_TIMEOUT));
		if (was_queued)
			proxy_send_release(proxy);
	}
}

/* The server will not take the new name, but the leg still has the floor. */
static void stop_asking(struct proxy *proxy, const struct event *event)
{
	proxy_enter(proxy, proxy->state);
}

static void give_up_on_leg(struct proxy *proxy, const struct event *event)
{
	if (!uplink_of(proxy))
		proxy_fail(proxy, DENY_OTHER, result_name(RESULT_NO_CALL));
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
	{ NO_PERMISSION, SILENCE, fall_silent },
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
	{ PENDING_RELEASE, SILENCE, fall_silent },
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
		stage_unexpected(proxy_call(proxy)->stage, state_names[proxy->state]);
	if (kind == LIFTED || kind == NAMED)
		proxy_update_burst(proxy);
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
