/*
 * An MCPTT server sees one participant on each leg (TS 23.283 10.5.5). So at most one proxy on a
 * leg, its speaker, has anything pending with the server, and the others wait here or are denied.
 * An LMR system that arbitrates knows each MCPTT user apart, so there nobody has a rival.
 */
#include "rivals.h"

#include "talker.h"

struct proxy *local_talker(const struct relay *relay, bool dual)
{
	struct proxy *proxy;

	dict_foreach (proxy, &relay->proxies.all)
		if (proxy->state == HAS_PERMISSION && proxy->sender.talker.dual == dual)
			break;
	return proxy;
}

struct proxy *local_holder(const struct relay *relay)
{
	struct proxy *proxy;

	dict_foreach (proxy, &relay->proxies.all)
		if (proxy->holds_locally)
			break;
	return proxy;
}

struct leg *uplink_for(const struct call *call, struct party user)
{
	const struct dict *legs = &call->legs[call->arbiter_side];

	if (call->arbiter_side == SIDE_LMR || call->private)
		return legs->first ? legs->first->value : NULL;

	struct leg *leg = leg_find(call, SIDE_MCPTT, user);

	return leg ? leg : leg_find(call, SIDE_MCPTT, site_self(call->stage->site));
}

struct leg *uplink_of(const struct proxy *proxy)
{
	if (proxy->leg && proxy->leg->joined && proxy->leg->speaker == proxy &&
	    proxy_is_active(proxy))
		return proxy->leg;
	return uplink_for(proxy->relay->call, proxy->sender.talker.user);
}

bool lacks_name(const struct proxy *proxy)
{
	return !party_known(proxy->sender.talker.user) &&
	       call_config(proxy->relay->call).affiliation == AFFILIATE_EACH;
}

struct proxy *rival_on_leg(const struct proxy *proxy)
{
	const struct leg *leg = uplink_of(proxy);
	struct proxy *speaker = leg ? leg->speaker : NULL;

	return speaker && speaker != proxy && proxy_is_active(speaker) ? speaker : NULL;
}

/* A request that has no answer yet may be about to be granted, so it is not given up lightly. */
bool displaces(const struct proxy *proxy, const struct proxy *rival)
{
	const struct talker *mine = &proxy->sender.talker, *theirs = &rival->sender.talker;
	bool preempts = talker_preempts(proxy->relay->call, mine, theirs);

	if (proxy_is_talking(rival))
		return preempts;
	return talker_compare(mine, theirs) > 0 && (preempts || rival->state == QUEUED);
}

struct proxy *blocker_of(const struct proxy *proxy)
{
	struct proxy *holder = local_holder(proxy->relay), *rival = rival_on_leg(proxy);

	if (holder && holder != proxy && !displaces(proxy, holder))
		return holder;
	return rival && !displaces(proxy, rival) ? rival : NULL;
}

size_t place_here(const struct proxy *proxy)
{
	const struct proxy *other;
	bool is_older = true;
	size_t place = 1;

	dict_foreach (other, &proxy->relay->proxies.all) {
		int order = talker_compare(&other->sender.talker, &proxy->sender.talker);

		if (order == 0 && other->stamp != proxy->stamp)
			order = other->stamp < proxy->stamp ? 1 : -1;
		is_older &= other != proxy;
		place += other->state == WAITS_HERE && (order > 0 || (order == 0 && is_older));
	}
	return place;
}

/* A rival whose press is over has left the channel free, so to talk after it is no contention. */
int bar_to_waiting(const struct proxy *proxy, const struct proxy *rival)
{
	struct group_config config = call_config(proxy->relay->call);

	if (talker_is_emergency(&proxy->sender.talker) &&
	    (config.queueing || !config.emergency.preempt))
		return 0;
	if (config.queueing)
		return place_here(proxy) > (size_t)config.max_queue ? DENY_QUEUE_FULL : 0;
	return rival->sender.released ? 0 : DENY_TAKEN;
}
