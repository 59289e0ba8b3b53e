/*
 * Announcements are numbered, and a leg remembers the last that it got. The arbiter's side gets
 * none, and nor does an MCPTT user who is only invited. In dual floor (TS 24.380 6.3.6) the second
 * talker begins with a Taken and ends with an Idle that both have `dual`; if the first talker ends
 * first, a plain Taken makes the second the only one.
 */
#include "announce.h"

#include "talker.h"

static bool is_same(const struct talker *a, const struct talker *b)
{
	return a && b ? talker_same_place(a, b) && party_same(a->user, b->user) : a == b;
}

static const struct talker *first_talker(const struct call *call)
{
	return call->taken ? &call->talker : NULL;
}

static const struct talker *second_talker(const struct call *call)
{
	return call->overridden ? &call->overrider : NULL;
}

bool is_announced_as_overrider(const struct call *call, const struct talker *talker)
{
	return is_same(second_talker(call), talker);
}

bool is_announced(const struct call *call, const struct talker *talker)
{
	return is_same(first_talker(call), talker) || is_announced_as_overrider(call, talker);
}

/* A talker has its grant. A talkgroup is told of its own radio only when we are its arbiter. */
static bool hears_of(const struct call *call, const struct leg *leg, const struct talker *talker)
{
	if (leg->side == call->arbiter_side || (leg->side == SIDE_MCPTT && !leg->joined) ||
	    leg_is_obsolete(call, leg))
		return false;
	if (!talker || !leg_carries(call, leg, talker))
		return true;
	return leg->side == SIDE_LMR ? call->arbiter_side == SIDE_IWF && !call->private
				     : !party_known(leg->party);
}

enum manner {
	PLAIN = 0,
	DUAL = 1 << 0,
	REPEAT = 1 << 1,
};

/* Floor Taken, or Floor Idle if there is no talker. `manner` has bits of enum manner. */
static void tell(const struct call *call, struct leg *leg, const struct talker *talker,
		 unsigned manner)
{
	if (!hears_of(call, leg, talker))
		return;

	struct event *message =
		stage_event(call->stage, talker ? "floor.taken" : "floor.idle", leg->side,
			    leg->side == SIDE_LMR ? leg->party : call->group);

	if (talker) {
		/* The IWF's identity stands in for a radio that has given none. */
		bool stands_in = !party_known(talker->user) && leg->side == SIDE_MCPTT;

		event_set_party(message, ROLE_USER,
				stands_in ? site_self(call->stage->site) : talker->user);
		talker_add_location(talker, message);
	}
	if (call->private)
		event_set_party(message, ROLE_TARGET, call->ends[leg->side]);
	else if (leg->side == SIDE_MCPTT)
		event_set_party(message, ROLE_TARGET, leg->party);
	talker_describe(call, talker, message);
	event_set_flag(message, "dual", manner & DUAL);
	event_set_flag(message, "repeat", manner & REPEAT);
	stage_send(message);
	leg->told = call->announcement;
}

void announce_to(const struct call *call, struct leg *leg, bool repeat)
{
	if (call->announcement == 0)
		return;
	tell(call, leg, first_talker(call), repeat ? REPEAT : PLAIN);
	if (call->overridden)
		tell(call, leg, &call->overrider, DUAL);
}

void announce_if_behind(const struct call *call, struct leg *leg)
{
	if (leg->told != call->announcement)
		announce_to(call, leg, false);
}

void announce_to_entrant(const struct call *call, struct leg *leg, const struct event *news)
{
	if (call->taken || !event_bool(news, "pressing", false))
		announce_if_behind(call, leg);
}

void announce_replay(const struct call *call, struct leg *leg, const struct talker *talker)
{
	tell(call, leg, talker, PLAIN);
	if (call->taken)
		leg->told = 0;
}

void announce(struct call *call, const struct talker *talker, const struct talker *overrider)
{
	const struct talker *first = talker ? talker : overrider;
	const struct talker *second = talker ? overrider : NULL;
	bool first_is_new = call->announcement == 0 || !is_same(first, first_talker(call));
	bool override_ends = call->overridden && !second && !is_same(first, &call->overrider);
	bool changes = first_is_new || !is_same(second, second_talker(call));
	struct leg *leg;

	call->taken = first != NULL;
	call->overridden = second != NULL;
	if (first)
		talker_set(&call->talker, first);
	if (second)
		talker_set(&call->overrider, second);
	if (!changes)
		return;
	call->announcement++;
	for (int side = SIDE_MCPTT; side <= SIDE_LMR; side++) {
		dict_foreach (leg, &call->legs[side]) {
			if (override_ends)
				tell(call, leg, NULL, DUAL);
			if (first_is_new || override_ends)
				tell(call, leg, first, PLAIN);
			if (second)
				tell(call, leg, second, DUAL);
		}
	}
}
