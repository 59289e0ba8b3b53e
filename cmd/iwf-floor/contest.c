/* Acts on what rivals.c finds: only the net result of a contest reaches the arbiter. */
#include "contest.h"

#include "far.h"
#include "rivals.h"
#include "talker.h"
#include "uplink.h"

static void wait_or_fail(struct proxy *proxy, const struct proxy *rival)
{
	int bar = bar_to_waiting(proxy, rival);

	if (bar)
		proxy_fail(proxy, bar, NULL);
	else
		proxy_enter(proxy, WAITS_HERE);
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
		proxy_talker(proxy)->dual = proxy_talker(rival)->dual;
		proxy_lose_floor(rival, REVOKE_PREEMPTED);
	} else if (rival) {
		wait_or_fail(rival, proxy);
	} else if (leg->speaker && leg->speaker != proxy) {
		proxy_enter(leg->speaker, NO_PERMISSION);
	}
	if (proxy->leg && proxy->leg->speaker == proxy)
		proxy->leg->speaker = NULL;
	proxy->leg = leg;
	leg->speaker = leg->side == SIDE_MCPTT ? proxy : NULL;
	if (!has_permission) {
		proxy_enter(proxy, PENDING_REQUEST);
		uplink_ask(proxy, false);
		return;
	}
	proxy_send_grant(proxy, NULL);
	proxy_begin_talking(proxy);
	uplink_ask(proxy, false);
	proxy_play_out(proxy);
}

static void take_local_floor(struct proxy *proxy, struct proxy *holder)
{
	proxy->holds_locally = true;

	/* A holder that has the server's floor too hands over both at once, in take_leg(). */
	if (holder && holder == rival_on_leg(proxy) && holder->state == HAS_PERMISSION) {
		holder->holds_locally = false;
		return;
	}
	if (holder)
		proxy_oust(holder, REVOKE_PREEMPTED, DENY_TAKEN, NULL);
	proxy_send_grant(proxy, NULL);
	announce_relayed(proxy->relay);
}

void proxy_contend(struct proxy *proxy)
{
	struct relay *relay = proxy->relay;
	struct proxy *holder = local_holder(relay);
	struct leg *leg = uplink_of(proxy);

	if (relay->linked && !proxy->sender.released && holder != proxy &&
	    (holder ? displaces(proxy, holder) : !relay->far->taken))
		take_local_floor(proxy, holder);

	struct proxy *blocker = blocker_of(proxy);

	if (blocker && !(proxy_is_known_to_arbiter(proxy) && proxy->leg == leg))
		wait_or_fail(proxy, blocker);
	else if (leg)
		take_leg(proxy, leg);
	else if (lacks_name(proxy))
		proxy_wait_for_name(proxy);
	else
		proxy_fail(proxy, DENY_OTHER, result_name(RESULT_NO_CALL));
	proxy_update_burst(proxy);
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
	    !talker_is_emergency(proxy_talker(proxy)) &&
	    call_config(relay->call).emergency.preempt) {
		proxy_oust(proxy, REVOKE_PREEMPTED, DENY_TAKEN, NULL);
		announce_relayed(relay);
	}
	while ((proxy = next_to_serve(relay)))
		proxy_contend(proxy);
	dict_foreach (proxy, &relay->proxies.all) {
		bool is_in_queue = proxy->state == WAITS_HERE && !proxy->holds_locally &&
				   blocker_of(proxy) && !blocker_of(proxy)->sender.released;

		if (is_in_queue &&
		    (proxy->sender.unanswered || proxy->position != place_here(proxy)))
			proxy_send_position(proxy, place_here(proxy));
		if (proxy->state == NO_PERMISSION && !timer_running(&proxy->silence))
			proxy_free(proxy);
	}
}
