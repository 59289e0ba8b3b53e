/*
 * A talker keeps one lane, and so one SSRC, for his whole burst: also an overriding talker who
 * becomes the only one. Messages that begin or end a burst keep their place among its voice, so
 * that the peer never hears words under another's name, or is told of an end that has not come.
 */
#include "mcptt/playout.h"

#include "base/text.h"
#include "event/check.h"

struct lane *playout_lane(struct playout *playout, bool overriding)
{
	return &playout->lanes[overriding != playout->is_swapped];
}

static struct pacer *other_pacer(struct lane *lane)
{
	return &lane->playout->lanes[lane == lane->playout->lanes].source.pacer;
}

static struct lane *lane_of(struct playout *playout, const struct event *event)
{
	const char *user = event_str(event, "user");

	if (event_is(event, "floor.idle"))
		user = NULL;
	if (playout->is_overridden && streq(user, playout_lane(playout, true)->talker))
		return playout_lane(playout, true);
	if (streq(user, playout_lane(playout, false)->talker))
		return playout_lane(playout, false);
	return playout_lane(playout, event_bool(event, "dual", false));
}

static void follow_talkers(struct playout *playout, struct lane *lane, const struct event *event)
{
	bool is_second = lane == playout_lane(playout, true);
	bool dual = event_bool(event, "dual", false);

	if (event_is(event, "floor.idle") || event_is(event, "floor.release")) {
		replace_string(&lane->talker, NULL);
		if (is_second || event_is(event, "floor.idle"))
			playout->is_overridden = false;
	} else if (event_is(event, "media.frame") || event_is(event, "floor.taken")) {
		if (!streq(lane->talker, event_str(event, "user")))
			replace_string(&lane->talker, event_str(event, "user"));
		if (is_second || (!dual && event_is(event, "floor.taken")))
			playout->is_overridden = dual;
		if (is_second && !dual)
			playout->is_swapped = !playout->is_swapped;
	}
}

static bool waits_its_turn(const struct pacer *pacer, const struct event *event)
{
	/* A request that overtook our release would be undone by it. */
	if (event_is(event, "floor.request"))
		return pacer_count(pacer, "floor.release") > 0;

	/* Who has the floor no longer listens, but an emergency does not wait for that. */
	if (event_is(event, "floor.granted"))
		return !event_bool(event, "dual", false) &&
		       (event_level(event) != LEVEL_EMERGENCY || pacer_count(pacer, "floor.taken"));
	return event_is(event, "floor.taken") || event_is(event, "floor.idle") ||
	       event_is(event, "floor.release") || event_is(event, "media.drained");
}

void playout_put(struct playout *playout, const struct event *event)
{
	struct lane *lane = lane_of(playout, event);
	struct pacer *pacer = &lane->source.pacer;
	bool dual = event_bool(event, "dual", false);

	follow_talkers(playout, lane, event);
	if (event_is(event, "media.frame")) {
		pacer_put(pacer, event);
		return;
	}

	/* What is no longer true would mislead a client that has asked for the floor. */
	if (event_is(event, "floor.granted") && !dual)
		pacer_cancel(pacer, "floor.idle", NULL);
	if (event_is(event, "floor.revoke") || event_is(event, "floor.deny"))
		pacer_cancel(pacer, "floor.granted", event);

	if (!waits_its_turn(pacer, event)) {
		playout->send(playout->owner, lane, event);
	} else if (!event_bool(event, "repeat", false) || !pacer->waiting.count) {
		/* Without bit G these speak for the whole floor. */
		if (!dual && !event_is(event, "floor.release") && !event_is(event, "floor.request"))
			pacer_follow(pacer, other_pacer(lane));
		pacer_put(pacer, event);
	}
}

static size_t cut_lane(struct lane *lane, const struct event *talker)
{
	size_t count = pacer_cancel(&lane->source.pacer, "media.frame", talker);

	if (count && !pacer_count(&lane->source.pacer, "media.frame"))
		pacer_hurry(other_pacer(lane));
	return count;
}

size_t playout_cut(struct playout *playout, const struct event *talker)
{
	return cut_lane(&playout->lanes[0], talker) + cut_lane(&playout->lanes[1], talker);
}

/* TS 24.380 6.2.4.5.4 */
size_t playout_revoke(struct playout *playout, const struct event *revoke)
{
	return cut_lane(lane_of(playout, revoke), NULL);
}

bool playout_is_busy(const struct playout *playout)
{
	return playout->lanes[0].source.pacer.waiting.count ||
	       playout->lanes[1].source.pacer.waiting.count;
}

static usec_t send_in_turn(void *owner, const struct event *event)
{
	struct lane *lane = owner;

	return lane->playout->send(lane->playout->owner, lane, event);
}

void playout_init(struct playout *playout, struct clock *clock, playout_fn *send, void *owner)
{
	*playout = (struct playout){ .send = send, .owner = owner };
	for (size_t i = 0; i < ARRAY_SIZE(playout->lanes); i++) {
		playout->lanes[i] = (struct lane){ .playout = playout, .granted_ssrc = -1 };
		rtp_source_init(&playout->lanes[i].source, clock, send_in_turn, &playout->lanes[i]);
	}
}

void playout_free(struct playout *playout)
{
	for (size_t i = 0; i < ARRAY_SIZE(playout->lanes); i++) {
		pacer_free(&playout->lanes[i].source.pacer);
		free(playout->lanes[i].talker);
	}
}
