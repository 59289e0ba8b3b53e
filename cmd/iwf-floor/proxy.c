/* The floor participant that we play for a local user. Clause numbers are those of TS 24.380. */
#include "proxy.h"

static const char *const state_names[] = {
	[NO_PERMISSION] = "U: has no permission",
	[PENDING_REQUEST] = "U: pending Request",
	[HAS_PERMISSION] = "U: has permission",
	[PENDING_RELEASE] = "U: pending Release",
	[QUEUED] = "U: queued",
};

static struct call *call_of(const struct proxy *proxy)
{
	return proxy->relay->call;
}

const struct leg *proxy_leg(const struct proxy *proxy)
{
	const struct call *call = call_of(proxy);
	const struct dict *legs = &call->legs[call->arbiter_side];

	if (call->arbiter_side == SIDE_LMR || call->private)
		return legs->first ? legs->first->value : NULL;

	const struct leg *leg = leg_find(call, SIDE_MCPTT, proxy->talker.user);

	return leg ? leg : leg_find(call, SIDE_MCPTT, site_self(call->stage->site));
}

static void enter(struct proxy *proxy, enum proxy_state state)
{
	proxy->state = state;
	proxy->tries = 0;
	timer_stop(&proxy->retry);
}

/* To the arbiter */

static void add_request_details(const struct proxy *proxy, struct event *request)
{
	if (proxy->gave_priority)
		event_set_int(request, "priority", proxy->talker.priority);
	talker_add_lmr_priority(call_of(proxy), &proxy->talker, request);
	event_set_level(request, proxy->talker.level);
	if (call_config(call_of(proxy)).timestamps)
		event_set_time(request, "requested_at", proxy->stamp);
}

struct question {
	const char *type;
	usec_t interval;
	int limit;
};

static struct question question_of(const struct proxy *proxy)
{
	const struct floor_timers *timers = call_timers(call_of(proxy));

	if (proxy->state == PENDING_REQUEST)
		return (struct question){ "floor.request", timers->t101, timers->c101 };
	if (proxy->state == PENDING_RELEASE)
		return (struct question){ "floor.release", timers->t100, timers->c100 };
	return (struct question){ "floor.position", timers->t104, timers->c104 };
}

/* Sends what the state waits on, unless there is no way to the MCPTT server yet. */
static void ask(struct proxy *proxy, const struct event *event)
{
	const struct call *call = call_of(proxy);
	const struct leg *leg = proxy_leg(proxy);
	struct question question = question_of(proxy);

	if (!leg || (leg->side == SIDE_MCPTT && !leg->joined))
		return;

	struct event *message = stage_event(call->stage, question.type, leg->side,
					    leg->side == SIDE_LMR ? leg->party : call->group);

	event_set_party(message, ROLE_USER, proxy->talker.user);
	event_set_party(message, ROLE_TARGET, call->ends[leg->side]);
	if (leg->side == SIDE_MCPTT && !call->private &&
	    !party_same(leg->party, proxy->talker.user))
		event_set_str(message, "leg", leg->party.uri);
	if (proxy->state == PENDING_REQUEST)
		add_request_details(proxy, message);
	event_set_flag(message, "repeat", proxy->tries > 0 && !event && !proxy->implicit);
	stage_send(message);
	proxy->implicit = false;
	proxy->tries++;
	timer_start(&proxy->retry, question.interval);
}

/* To the user */

static void send_grant(struct proxy *proxy, const struct event *verdict)
{
	struct event *granted = talker_message(call_of(proxy), "floor.granted", &proxy->talker);

	if (verdict) {
		event_copy_key(granted, verdict, "priority");
		event_copy_key(granted, verdict, "duration");
	}
	stage_send(granted);
	proxy->unanswered = false;
}

/* A linked talkgroup goes on hearing its radio; only the far side does not. */
static void fail(struct proxy *proxy, int cause, const char *result)
{
	if (!proxy->holds_locally)
		talker_deny(call_of(proxy), &proxy->talker, cause, result);
	proxy->unanswered = false;
	proxy->refused = true;
	voice_end(&proxy->voice, "no_floor");
	enter(proxy, NO_PERMISSION);
}

static void lose_floor(struct proxy *proxy, int cause)
{
	if (!proxy->holds_locally)
		talker_revoke(call_of(proxy), &proxy->talker, cause, false);
	proxy->refused = true;
	voice_end(&proxy->voice, "no_floor");
	enter(proxy, NO_PERMISSION);
}

/* The user's doing */

static void keep_in_mind(struct proxy *proxy)
{
	timer_start(&proxy->silence, call_timers(call_of(proxy))->t1);
}

/* TS 23.283 10.5.5: a server sees one participant on one leg, so rivals on it are settled here. */
static bool is_outranked_locally(const struct proxy *proxy)
{
	const struct proxy *talking = relay_local_talker(proxy->relay);

	if (!talking || talking == proxy || proxy->relay->local_side != SIDE_LMR ||
	    (proxy_leg(talking) != proxy_leg(proxy) && !talking->holds_locally))
		return false;
	return !talker_preempts(call_of(proxy), &proxy->talker, &talking->talker);
}

static void take_local_floor(struct proxy *proxy)
{
	struct proxy *talking = relay_local_talker(proxy->relay);

	if (talking && talking != proxy) {
		talking->holds_locally = false;
		lose_floor(talking, REVOKE_PREEMPTED);
	}
	proxy->holds_locally = true;
	send_grant(proxy, NULL);
	relay_announce(proxy->relay);
}

/* 6.2.4.3.5 */
static void request(struct proxy *proxy, const struct event *event)
{
	struct call *call = call_of(proxy);
	struct talker asking = talker_from_event(call, event, proxy->talker.side);
	enum deny_cause bar = call_bars(call, &asking);

	if (proxy->state != QUEUED)
		proxy->stamp = event_time(event, "requested_at", call->stage->clock.now);
	proxy->talker.priority = asking.priority;
	proxy->talker.level = asking.level;
	proxy->gave_priority = event_has(event, "priority");
	proxy->implicit = event_is(event, "call.state");
	proxy->pressing = proxy->unanswered = true;
	proxy->refused = false;
	keep_in_mind(proxy);
	if (bar || is_outranked_locally(proxy)) {
		fail(proxy, bar ? (int)bar : DENY_TAKEN, NULL);
		return;
	}
	if (proxy->relay->linked && (!proxy->relay->far_taken || proxy->holds_locally))
		take_local_floor(proxy);
	if (!proxy_leg(proxy)) {
		fail(proxy, DENY_OTHER, result_name(RESULT_NO_CALL));
		return;
	}
	enter(proxy, PENDING_REQUEST);
	ask(proxy, event);
}

/* A repeat is the same request: it is passed on, and the one answer serves both. */
static void request_again(struct proxy *proxy, const struct event *event)
{
	proxy->pressing = true;
	proxy->implicit = false;
	if (proxy->holds_locally)
		send_grant(proxy, NULL);
	if (proxy->tries < question_of(proxy).limit)
		ask(proxy, event);
}

static void confirm_grant(struct proxy *proxy, const struct event *event)
{
	send_grant(proxy, NULL);
}

static void let_go(struct proxy *proxy)
{
	bool held_locally = proxy->holds_locally;

	proxy->pressing = proxy->refused = proxy->holds_locally = false;
	timer_stop(&proxy->silence);
	if (held_locally)
		relay_announce(proxy->relay);
}

/* 6.2.4.5.3, 6.2.4.9.6 */
static void release(struct proxy *proxy, const struct event *event)
{
	if (proxy->unanswered)
		fail(proxy, DENY_OTHER, result_name(RESULT_CANCELLED));
	voice_end(&proxy->voice, "no_floor");
	enter(proxy, PENDING_RELEASE);
	ask(proxy, event);
	let_go(proxy);
}

/* 6.2.4.4.8. Words that wait for the grant are worth it: then the release follows them. */
static void release_unless_voice_waits(struct proxy *proxy, const struct event *event)
{
	if (voice_held(proxy->voice))
		let_go(proxy);
	else
		release(proxy, event);
}

static void release_again(struct proxy *proxy, const struct event *event)
{
	ask(proxy, event);
	let_go(proxy);
}

/* An MCPTT client repeats its release until it hears the state of the floor. */
static void answer_release(struct proxy *proxy, const struct event *event)
{
	struct leg *leg = leg_find(call_of(proxy), SIDE_MCPTT, proxy->talker.user);

	let_go(proxy);
	if (leg && proxy->talker.side == SIDE_MCPTT)
		call_tell(call_of(proxy), leg, false);
}

static void fall_silent(struct proxy *proxy, const struct event *event)
{
	let_go(proxy);
}

static void say_not_queued(struct proxy *proxy, const struct event *event)
{
	struct event *info = talker_message(call_of(proxy), "floor.queued", &proxy->talker);

	event_set_int(info, "position", POSITION_NOT_QUEUED);
	stage_send(info);
}

/* 6.2.4.9.7 */
static void ask_position(struct proxy *proxy, const struct event *event)
{
	proxy->tries = 0;
	ask(proxy, event);
}

static void pass_voice(struct proxy *proxy, const struct event *frame)
{
	keep_in_mind(proxy);
	voice_put(&proxy->voice, call_of(proxy), &proxy->talker, frame,
		  proxy->state == HAS_PERMISSION);
}

/* A radio just transmits. An MCPTT client should have asked. */
static void unasked_voice(struct proxy *proxy, const struct event *frame)
{
	keep_in_mind(proxy);
	if (!proxy->refused && proxy->talker.side == SIDE_LMR) {
		request(proxy, frame);
	} else if (!proxy->refused && proxy->state == NO_PERMISSION) {
		talker_revoke(call_of(proxy), &proxy->talker, REVOKE_NO_PERMISSION, false);
		proxy->refused = true;
	}
	if (proxy->state == PENDING_REQUEST)
		pass_voice(proxy, frame);
	else
		voice_drop_frame(call_of(proxy)->stage, frame, "no_floor");
}

/* The arbiter's doing */

/* 6.2.4.4.2, 6.2.4.9.4 */
static void granted(struct proxy *proxy, const struct event *verdict)
{
	struct proxy *talking = relay_local_talker(proxy->relay);

	proxy->talker.dual = event_bool(verdict, "dual", false);
	if (!proxy->talker.dual && is_outranked_locally(proxy)) {
		fail(proxy, DENY_TAKEN, NULL);
		return;
	}
	if (!proxy->talker.dual && talking && talking != proxy)
		lose_floor(talking, REVOKE_PREEMPTED);
	if (!proxy->talker.dual)
		relay_end_far_burst(proxy->relay);
	if (proxy->unanswered || proxy->state != PENDING_REQUEST || !proxy->relay->linked)
		send_grant(proxy, verdict);
	enter(proxy, HAS_PERMISSION);
	proxy->refused = false;
	keep_in_mind(proxy);
	relay_announce(proxy->relay);
	voice_permit(proxy->voice, &proxy->talker);
	if (!proxy->pressing)
		release(proxy, verdict);
}

/* A Taken that crossed our request ended it here, but the arbiter went on with it. */
static void granted_after_all(struct proxy *proxy, const struct event *verdict)
{
	if (proxy->pressing)
		granted(proxy, verdict);
	else
		release(proxy, verdict);
}

/* 6.2.4.4.4, 6.2.4.9.5 */
static void denied(struct proxy *proxy, const struct event *verdict)
{
	fail(proxy, (int)event_int(verdict, "cause", DENY_OTHER), event_str(verdict, "result"));
}

/* 6.2.4.4.9, 6.2.4.9.9 */
static void queued(struct proxy *proxy, const struct event *verdict)
{
	if (!proxy->pressing) {
		release(proxy, verdict);
		return;
	}
	enter(proxy, QUEUED);
	if (proxy->holds_locally)
		return;

	struct event *info = talker_message(call_of(proxy), "floor.queued", &proxy->talker);

	event_copy_key(info, verdict, "position");
	event_copy_key(info, verdict, "priority");
	stage_send(info);
	proxy->unanswered = false;
}

/* 6.2.4.4.11 */
static void beaten(struct proxy *proxy, const struct event *event)
{
	const struct call *call = call_of(proxy);

	if (proxy->tries > 0 && !talker_is_urgent(call, &proxy->talker))
		fail(proxy, DENY_TAKEN, NULL);
}

/* 6.2.4.5.4 */
static void revoked(struct proxy *proxy, const struct event *verdict)
{
	lose_floor(proxy, (int)event_int(verdict, "cause", REVOKE_OTHER));
	enter(proxy, PENDING_RELEASE);
	ask(proxy, verdict);
}

/* 6.2.4.5.7, 6.2.4.5.8. Without dual floor it means that we missed the revoke. */
static void overtaken(struct proxy *proxy, const struct event *event)
{
	if (!event_bool(event, "dual", false))
		lose_floor(proxy, event_is(event, "floor.idle") ? REVOKE_OTHER : REVOKE_PREEMPTED);
}

/* 6.2.4.6.4 to 6.2.4.6.6 */
static void release_confirmed(struct proxy *proxy, const struct event *event)
{
	if (proxy->tries > 0)
		enter(proxy, NO_PERMISSION);
}

/* One real server sends Idle just before it grants from the queue, so the request is not lost. */
static void wait_for_grant(struct proxy *proxy, const struct event *event)
{
	enter(proxy, PENDING_REQUEST);
	timer_start(&proxy->retry, question_of(proxy).interval);
}

/* 6.2.4.2.2 */
static void leg_joined(struct proxy *proxy, const struct event *news)
{
	if (proxy->tries > 0)
		return;
	if (proxy->state == PENDING_REQUEST && proxy->implicit &&
	    event_bool(news, "implicit_floor", false)) {
		proxy->tries = 1;
		timer_start(&proxy->retry, question_of(proxy).interval);
	} else {
		ask(proxy, news);
	}
}

/* 6.2.4.4.5, 6.2.4.4.6, 6.2.4.6.2, 6.2.4.6.3 */
static void retry_or_give_up(struct proxy *proxy, const struct event *event)
{
	if (proxy->tries < question_of(proxy).limit) {
		ask(proxy, NULL);
	} else if (proxy->state == PENDING_RELEASE) {
		enter(proxy, NO_PERMISSION);
		relay_announce(proxy->relay);
	} else {
		bool was_queued = proxy->state == QUEUED;

		fail(proxy, DENY_OTHER, result_name(RESULT_TIMEOUT));
		if (was_queued)
			release(proxy, NULL);
	}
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
	{ NO_PERMISSION, ASKS_POSITION, say_not_queued },
	{ NO_PERMISSION, VOICE, unasked_voice },
	{ NO_PERMISSION, SILENCE, fall_silent },
	{ NO_PERMISSION, GOT_GRANTED, granted_after_all },
	{ NO_PERMISSION, GOT_POSITION, queued },
	{ NO_PERMISSION, GOT_DENY, stay },

	{ PENDING_REQUEST, PTT_DOWN, request_again },
	{ PENDING_REQUEST, PTT_UP, release_unless_voice_waits },
	{ PENDING_REQUEST, VOICE, pass_voice },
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
	{ HAS_PERMISSION, GOT_GRANTED, stay },
	{ HAS_PERMISSION, GOT_REVOKE, revoked },
	{ HAS_PERMISSION, GOT_TAKEN, overtaken },
	{ HAS_PERMISSION, GOT_IDLE, overtaken },

	{ PENDING_RELEASE, PTT_DOWN, request },
	{ PENDING_RELEASE, PTT_UP, release_again },
	{ PENDING_RELEASE, ASKS_POSITION, say_not_queued },
	{ PENDING_RELEASE, VOICE, unasked_voice },
	{ PENDING_RELEASE, SILENCE, fall_silent },
	{ PENDING_RELEASE, GOT_GRANTED, stay },
	{ PENDING_RELEASE, GOT_DENY, stay },
	{ PENDING_RELEASE, GOT_REVOKE, stay },
	{ PENDING_RELEASE, GOT_TAKEN, release_confirmed },
	{ PENDING_RELEASE, GOT_IDLE, release_confirmed },
	{ PENDING_RELEASE, LEG_JOINED, leg_joined },
	{ PENDING_RELEASE, RETRY_DUE, retry_or_give_up },

	{ QUEUED, PTT_DOWN, request },
	{ QUEUED, PTT_UP, release },
	{ QUEUED, ASKS_POSITION, ask_position },
	{ QUEUED, VOICE, pass_voice },
	{ QUEUED, GOT_GRANTED, granted },
	{ QUEUED, GOT_DENY, denied },
	{ QUEUED, GOT_POSITION, queued },
	{ QUEUED, GOT_IDLE, wait_for_grant },
	{ QUEUED, RETRY_DUE, retry_or_give_up },
};

/* These go to every proxy, and most have nothing to do about them. */
static bool is_general_news(enum proxy_event kind)
{
	return kind == GOT_TAKEN || kind == GOT_IDLE || kind == LEG_JOINED || kind == SILENCE;
}

void proxy_dispatch(struct proxy *proxy, enum proxy_event kind, const struct event *event)
{
	timer_start(&proxy->tidy, 0);
	for (size_t i = 0; i < ARRAY_SIZE(rules); i++) {
		if (rules[i].state == proxy->state && rules[i].event == kind) {
			rules[i].action(proxy, event);
			return;
		}
	}
	if (!is_general_news(kind))
		stage_unexpected(call_of(proxy)->stage, state_names[proxy->state]);
}

void proxy_cut_off(struct proxy *proxy, const char *result)
{
	if (proxy->unanswered || proxy->state == QUEUED)
		fail(proxy, DENY_OTHER, result);
	else if (proxy->state == HAS_PERMISSION)
		proxy->refused = true;
	voice_end(&proxy->voice, "no_floor");
	enter(proxy, NO_PERMISSION);
	timer_start(&proxy->tidy, 0);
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

static void free_if_inactive(void *owner)
{
	struct proxy *proxy = owner;
	struct relay *relay = proxy->relay;
	bool held_locally = proxy->holds_locally;

	if (proxy->state != NO_PERMISSION || timer_running(&proxy->silence))
		return;
	proxy_free(proxy, "no_floor");
	if (held_locally)
		relay_announce(relay);
}

struct proxy *proxy_new(struct relay *relay, const struct talker *talker)
{
	struct proxy *proxy = xalloc(sizeof(*proxy));
	struct clock *clock = &relay->call->stage->clock;

	proxy->relay = relay;
	talker_set(&proxy->talker, talker);
	timer_init(&proxy->retry, clock, retry_due, proxy);
	timer_init(&proxy->silence, clock, silence_over, proxy);
	timer_init(&proxy->tidy, clock, free_if_inactive, proxy);
	dict_put(&relay->proxies, party_key(talker->user), proxy);
	return proxy;
}

void proxy_free(struct proxy *proxy, const char *reason)
{
	voice_end(&proxy->voice, reason);
	timer_stop(&proxy->retry);
	timer_stop(&proxy->silence);
	timer_stop(&proxy->tidy);
	dict_remove(&proxy->relay->proxies, party_key(proxy->talker.user));
	talker_free(&proxy->talker);
	free(proxy);
}
