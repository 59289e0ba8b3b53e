/*
 * The steps that a proxy takes, whatever has led to them. In every state but NO_PERMISSION and
 * WAITS_HERE it has a leg, and toward an MCPTT server is that leg's speaker. Whoever releases while
 * its voice waits stays in its state until that voice has been played or has expired.
 */
#include "proxy.h"

#include "far.h"
#include "talker.h"
#include "uplink.h"

void proxy_enter(struct proxy *proxy, enum proxy_state state)
{
	proxy->state = state;
	proxy->tries = 0;
	timer_stop(&proxy->retry);
}

void proxy_keep_in_mind(struct proxy *proxy)
{
	timer_start(&proxy->silence, call_timers(proxy_call(proxy))->t1);
}

/* The talkgroups of a linked group hear their own radio, whatever the server says. */
struct reach proxy_reach(const struct proxy *proxy)
{
	struct reach reach = reach_all(proxy->state == HAS_PERMISSION);

	if (proxy->holds_locally)
		reach.to[SIDE_LMR] = GIVEN;
	if (!proxy_is_active(proxy))
		reach.to[SIDE_MCPTT] = REFUSED;
	if (proxy->relay->local_side == SIDE_LMR && !proxy_call(proxy)->private)
		reach.via = proxy->leg;
	return reach;
}

void proxy_update_burst(struct proxy *proxy)
{
	burst_update(proxy->sender.burst, proxy_talker(proxy), proxy_reach(proxy));
}

/* To the user */

void proxy_send_grant(struct proxy *proxy, const struct event *verdict)
{
	struct event *granted =
		talker_message(proxy_call(proxy), "floor.granted", proxy_talker(proxy));

	if (verdict) {
		event_copy_key(granted, verdict, "priority");
		event_copy_key(granted, verdict, "duration");
	}
	stage_send(granted);
	proxy->sender.unanswered = false;
}

void proxy_send_position(struct proxy *proxy, size_t position)
{
	struct event *info = talker_message(proxy_call(proxy), "floor.queued", proxy_talker(proxy));

	event_set_int(info, "position", position ? (int64_t)position : POSITION_NOT_QUEUED);
	stage_send(info);
	proxy->position = position;
	proxy->sender.unanswered = false;
}

static void shut_out(struct proxy *proxy)
{
	proxy->sender.unanswered = false;
	sender_refuse(&proxy->sender);
	proxy_enter(proxy, NO_PERMISSION);
	if (proxy->holds_locally)
		proxy_update_burst(proxy);
	else
		burst_end(&proxy->sender.burst);
}

void proxy_fail(struct proxy *proxy, int cause, const char *result)
{
	if (!proxy->holds_locally)
		talker_deny(proxy_call(proxy), proxy_talker(proxy), cause, result);
	shut_out(proxy);
}

void proxy_lose_floor(struct proxy *proxy, int cause)
{
	if (!proxy->holds_locally) {
		talker_revoke(proxy_call(proxy), proxy_talker(proxy), cause, false);
		if (cause == REVOKE_PREEMPTED || cause == REVOKE_NO_PERMISSION)
			burst_cut(proxy->sender.burst);
	}
	proxy->sender.barred = cause == REVOKE_TOO_LONG || cause == REVOKE_BY_CLIENT;
	shut_out(proxy);
}

/* To the arbiter */

void proxy_send_release(struct proxy *proxy)
{
	proxy_enter(proxy, PENDING_RELEASE);
	uplink_ask(proxy, false);
}

void proxy_oust(struct proxy *proxy, int revoke_cause, int deny_cause, const char *result)
{
	bool was_known = proxy_is_known_to_arbiter(proxy), was_talking = proxy_is_talking(proxy);

	proxy->holds_locally = false;
	if (was_talking)
		proxy_lose_floor(proxy, revoke_cause);
	else if (proxy_is_active(proxy))
		proxy_fail(proxy, deny_cause, result);
	if (was_known)
		proxy_send_release(proxy);
}

/* The beginning and end of a turn */

void proxy_let_go(struct proxy *proxy)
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

void proxy_withdraw(struct proxy *proxy, enum result why)
{
	bool was_known = proxy_is_known_to_arbiter(proxy);

	if (proxy->sender.unanswered || burst_waiting(proxy->sender.burst))
		proxy_fail(proxy, DENY_OTHER, result_name(why));
	burst_end(&proxy->sender.burst);
	if (was_known)
		proxy_send_release(proxy);
	else if (proxy->state == WAITS_HERE)
		proxy_enter(proxy, NO_PERMISSION);
	proxy_let_go(proxy);
}

void proxy_begin_talking(struct proxy *proxy)
{
	proxy_enter(proxy, HAS_PERMISSION);
	proxy->sender.refused = false;
	proxy_keep_in_mind(proxy);
	announce_relayed(proxy->relay);
}

void proxy_play_out(struct proxy *proxy)
{
	proxy_update_burst(proxy);
	if (proxy->sender.released)
		proxy_withdraw(proxy, RESULT_CANCELLED);
}

void proxy_wait_for_name(struct proxy *proxy)
{
	proxy_enter(proxy, WAITS_HERE);
	timer_start(&proxy->retry, call_config(proxy_call(proxy)).voice_buffer);
}

void proxy_end_press(struct proxy *proxy, enum result why)
{
	if (!burst_waiting(proxy->sender.burst)) {
		proxy_withdraw(proxy, why);
		return;
	}
	proxy_let_go(proxy);
	timer_start_at(&proxy->silence, burst_deadline(proxy->sender.burst));
}

/* From call control */

/* With a leg for each radio, the IWF's own may be refused, and the radio's be on its way. */
void proxy_lose_leg(struct proxy *proxy, const struct leg *leg, const char *result)
{
	const struct call *call = proxy_call(proxy);

	if (proxy->leg == leg)
		proxy->leg = NULL;
	if (proxy_is_active(proxy) && !leg->joined &&
	    party_same(leg->party, site_self(call->stage->site)) &&
	    call_config(call).affiliation == AFFILIATE_EACH)
		proxy_wait_for_name(proxy);
	else if (proxy->state == HAS_PERMISSION)
		proxy_lose_floor(proxy, REVOKE_OTHER);
	else if (proxy_is_active(proxy))
		proxy_fail(proxy, DENY_OTHER, result);
	else
		proxy_enter(proxy, NO_PERMISSION);
}

/* A talkgroup may give up its channel as the press ends, which withdraws no words. */
void proxy_leave(struct proxy *proxy)
{
	if (proxy->sender.released || talker_is_emergency(proxy_talker(proxy)))
		proxy_end_press(proxy, RESULT_NOT_PARTICIPANT);
	else
		proxy_withdraw(proxy, RESULT_NOT_PARTICIPANT);
}

void proxy_evict(struct proxy *proxy, int cause)
{
	bool was_talking = proxy_is_talking(proxy);

	proxy_oust(proxy, REVOKE_NO_PERMISSION, cause, result_name(RESULT_NOT_PARTICIPANT));
	proxy->sender.barred = !proxy->sender.released;
	if (was_talking)
		announce_relayed(proxy->relay);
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
