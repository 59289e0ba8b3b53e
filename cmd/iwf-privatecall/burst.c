/*
 * Voice waits in two places. Before the answer it waits here, since iwf-floor cannot be told of the
 * call until the answer shows who keeps its floor. After it, voice waits in iwf-floor for a grant.
 * That stage's grants are not seen here, so this file knows only when voice may be waiting.
 */
#include "burst.h"

#include "message.h"

static const struct group_config *defaults_of(const struct call *call)
{
	return &stage_of(call)->site->group_defaults;
}

static void wait_from_now(struct call *call, enum side side)
{
	call->burst.side = side;
	call->burst.until = stage_of(call)->clock.now + defaults_of(call)->voice_buffer;
}

static bool needs_grant(const struct call *call, enum side side)
{
	if (event_bool(call->onward, "duplex", false))
		return false;
	if (call->is_participating)
		return side == SIDE_LMR && !call->burst.is_granted;
	return defaults_of(call)->queueing || defaults_of(call)->fair_window;
}

static void follow(struct call *call, const struct event *event)
{
	enum side side = event_side(event, "src");
	bool is_verdict = call->is_participating && side == SIDE_MCPTT &&
			  (event_is(event, "floor.granted") || event_is(event, "floor.deny"));

	if (event_is(event, "media.frame")) {
		if (needs_grant(call, side))
			wait_from_now(call, side);
	} else if (is_verdict) {
		call->burst.is_granted = event_is(event, "floor.granted");
		call->burst.until = 0;
	} else if (side == SIDE_MCPTT || event_is(event, "floor.release")) {
		call->burst.is_granted = false;
	}
}

void burst_label(struct call *call, struct event *event)
{
	enum side side = event_side(event, "src");
	struct party user = event_party(event, ROLE_USER);
	struct party own = end_of(call->request, side);

	event_set_str(event, "session", call->session);
	if (party_known(user) ? party_fits(user, own) : !event_is(event, "floor.idle"))
		event_set_party(event, ROLE_USER, own);
	follow(call, event);
}

/* The first words of an emergency wait for as long as an answer may take. */
static usec_t held_until(const struct call *call)
{
	usec_t wait = defaults_of(call)->voice_buffer;

	if (call->burst.has_voice && call->ends[caller_side(call)].level == LEVEL_EMERGENCY)
		wait = MAX(wait, ANSWER_TIMEOUT);
	return call->burst.began + wait;
}

bool burst_hold(struct call *call, const struct event *event)
{
	struct waiting_burst *burst = &call->burst;
	bool is_voice = event_is(event, "media.frame");

	if (event_side(event, "src") != caller_side(call) ||
	    !(is_voice || event_is(event, "floor.request") || event_is(event, "floor.release")))
		return false;
	if (!burst->held.count || (is_voice && !burst->has_voice))
		burst->began = stage_of(call)->clock.now;
	burst->has_voice |= is_voice;
	burst->is_released = event_is(event, "floor.release");
	timer_start_at(&burst->timer, held_until(call));
	queue_push(&burst->held, event_clone(event));
	return true;
}

void burst_let_go(struct call *call)
{
	struct event *event;

	while ((event = queue_pop(&call->burst.held))) {
		event_set_time(event, "t", stage_of(call)->clock.now);
		if (call->session)
			burst_label(call, event);
		stage_send(event);
	}

	/* It needs time to be played out, even if it has the floor at once. */
	if (call->burst.has_voice && call->session && call->gone != SIDE_NONE)
		wait_from_now(call, call->gone);
	call->burst.has_voice = false;
	timer_stop(&call->burst.timer);
}

/* The call may have been raised to an emergency meanwhile. */
static void give_up(void *owner)
{
	struct call *call = owner;

	if (held_until(call) > stage_of(call)->clock.now)
		timer_start_at(&call->burst.timer, held_until(call));
	else
		burst_let_go(call);
}

bool burst_was_given_up(const struct call *call)
{
	return call->burst.is_released && !call->burst.held.count;
}

void burst_start(struct call *call)
{
	timer_init(&call->burst.timer, &stage_of(call)->clock, give_up, call);
}

usec_t burst_waits_until(const struct call *call, enum side side)
{
	if (call->burst.has_voice)
		return side == caller_side(call) ? call->burst.timer.due : 0;
	return side == call->burst.side ? call->burst.until : 0;
}
