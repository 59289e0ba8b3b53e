/*
 * The arbiter has up to two talkers: the ordinary one, and in dual floor the overrider. A frame
 * belongs to the one that it names, or without a name to the one that its `dual` shows.
 *
 * With a leg for each radio, a server reports everything on every leg, and the legs are not in
 * step. So that no frame is played twice, and no late report ends a burst, one leg is followed for
 * as long as there is voice on it.
 */
#include "far.h"

#include "announce.h"
#include "proxy_machine.h"
#include "refusal.h"
#include "rivals.h"
#include "talker.h"

/* An MCPTT server forwards only its talker, so this much voice means that its Taken was lost. */
#define FRAMES_THAT_IMPLY_TAKEN 10

/* When the leg that is followed goes, another may be this many frames behind it. */
#define FRAMES_BEHIND 10

/* More than legs are out of step by, and than a talker's frames are apart. */
#define PAUSE SECONDS(1)

static usec_t now(const struct relay *relay)
{
	return relay->call->stage->clock.now;
}

bool is_local(const struct relay *relay, struct party user)
{
	const struct site *site = relay->call->stage->site;

	if (!party_known(user))
		return false;
	return streq(user.uri, site->identity) || dict_get(&relay->proxies.all, party_key(user)) ||
	       site_side_of(site, user) == relay->local_side;
}

static const struct talker *far_or_local(const struct far_talker *far, bool dual)
{
	const struct proxy *local = local_talker(far->relay, dual);

	if (far->taken)
		return &far->talker;
	return local ? &local->sender.talker : NULL;
}

/* On linked groups each side hears its own talker, and the other's only when it has none. */
void announce_relayed(struct relay *relay)
{
	const struct proxy *holder = local_holder(relay);

	if (holder)
		announce(relay->call, &holder->sender.talker, NULL);
	else
		announce(relay->call, far_or_local(relay->far, false),
			 far_or_local(relay->far_overrider, true));
}

/* Which leg is believed */

void follow_leg(struct relay *relay, const struct leg *leg)
{
	relay->followed = leg;
	relay->followed_until = now(relay) + PAUSE;
	relay->followed_seq = -1;
}

static const struct leg *reporting_leg(const struct relay *relay, const struct event *report)
{
	const struct call *call = relay->call;

	return call->arbiter_side == SIDE_MCPTT && !call->private
		       ? leg_find(call, SIDE_MCPTT, event_party(report, ROLE_TARGET))
		       : NULL;
}

static bool is_believed(const struct relay *relay, const struct event *report)
{
	const struct leg *leg = reporting_leg(relay, report);
	const struct proxy *talking = local_talker(relay, false);

	if (leg && talking)
		return leg == talking->leg;
	return !leg || !relay->followed || leg == relay->followed ||
	       now(relay) >= relay->followed_until;
}

static bool was_played(const struct relay *relay, const struct event *frame)
{
	int64_t seq = event_int(frame, "seq", -1);
	const struct leg *leg = reporting_leg(relay, frame);

	/* Copies may still be under way for several legs that we have just released. */
	bool may_be_copy =
		leg != relay->followed || (!leg && relay->call->arbiter_side == SIDE_MCPTT &&
					   !relay->call->private && event_has(frame, "target"));

	return may_be_copy && now(relay) < relay->followed_until && seq >= 0 &&
	       seq <= relay->followed_seq && seq > relay->followed_seq - FRAMES_BEHIND;
}

/* What is no news, or is not believed, settles only a release. */
static void tell_proxies(struct relay *relay, enum proxy_event kind, const struct event *report,
			 bool is_news)
{
	const struct leg *leg = reporting_leg(relay, report);
	struct proxy *proxy;

	dict_foreach (proxy, &relay->proxies.all)
		if (is_news || (proxy->state == PENDING_RELEASE && (!leg || leg == proxy->leg)))
			proxy_dispatch(proxy, kind, report);
}

/* An LMR system that arbitrates does not know our members, and may let an outsider talk. */
static bool is_outsider(const struct relay *relay, const struct talker *talker)
{
	return talker->side == SIDE_LMR && talker_bar(relay->call, talker);
}

/* Beginning and end */

void far_end(struct far_talker *far)
{
	struct relay *relay = far->relay;

	/* A short burst whose Taken was lost is still worth hearing, if we know whose it is. */
	if (burst_waiting(far->burst) && party_known(far->talker.user) && !relay->call->taken) {
		announce(relay->call, &far->talker, NULL);
		burst_update(far->burst, &far->talker, reach_all(true));
	}
	burst_end(&far->burst);
	far->taken = false;
	talker_free(&far->talker);
	timer_stop(&far->t103);
}

/* TS 24.380 6.2.4.3.6 */
static void t103_expired(void *owner)
{
	struct far_talker *far = owner;

	far_end(far);
	far->relay->proxies.turn++;
	if (far->relay->call->taken)
		announce_relayed(far->relay);
}

static void keep_alive(struct far_talker *far)
{
	const struct floor_timers *timers = call_timers(far->relay->call);

	far->last_heard = now(far->relay);
	timer_start(&far->t103, far == far->relay->far ? timers->t1 : timers->t11);
}

static bool is_talker(const struct far_talker *far, struct party user)
{
	return far->taken && party_known(user) && party_same(far->talker.user, user);
}

static void begin(struct far_talker *far, struct talker talker, const struct event *cause)
{
	struct relay *relay = far->relay;
	bool is_news = !far->taken || !party_same(talker.user, far->talker.user);

	if (!party_may_be_same(talker.user, far->talker.user))
		far_end(far);
	if (!party_known(talker.user))
		talker.user = far->talker.user;
	talker_set(&far->talker, &talker);
	far->taken = true;
	keep_alive(far);
	tell_proxies(relay, GOT_TAKEN, cause, is_news);
	announce_relayed(relay);
	burst_update(far->burst, &far->talker, reach_all(!local_holder(relay)));
}

void far_take_taken(struct relay *relay, const struct event *taken)
{
	struct talker talker = talker_from_event(relay->call, taken, relay->call->arbiter_side);
	struct far_talker *first = relay->far;
	bool dual = event_bool(taken, "dual", false);

	if (!is_believed(relay, taken)) {
		tell_proxies(relay, GOT_TAKEN, taken, false);
		return;
	}

	if (is_outsider(relay, &talker)) {
		burst_cut(first->burst);
		far_end(first);
		tell_proxies(relay, GOT_TAKEN, taken, true);
		announce_relayed(relay);
		return;
	}

	/* The first talker has finished, and the overrider goes on as the only one. */
	if (!dual && is_talker(relay->far_overrider, talker.user)) {
		far_end(first);
		relay->far = relay->far_overrider;
		relay->far_overrider = first;
	}
	begin(dual ? relay->far_overrider : relay->far, talker, taken);
}

void far_take_idle(struct relay *relay, const struct event *idle)
{
	bool believed = is_believed(relay, idle);

	if (believed) {
		far_end(relay->far_overrider);
		if (!event_bool(idle, "dual", false))
			far_end(relay->far);
		relay->proxies.turn++;
	}
	tell_proxies(relay, GOT_IDLE, idle, believed);
	if (believed)
		announce_relayed(relay);
}

/* Voice */

static struct far_talker *talker_of_frame(const struct relay *relay, const struct event *frame)
{
	struct party user = event_party(frame, ROLE_USER);

	if (is_talker(relay->far, user))
		return relay->far;
	return is_talker(relay->far_overrider, user) || event_bool(frame, "dual", false)
		       ? relay->far_overrider
		       : relay->far;
}

/* Returns why the frame is not for this side's ears, or NULL. */
static const char *reason_to_drop(const struct far_talker *far, const struct event *frame)
{
	const struct relay *relay = far->relay;
	struct party user = event_party(frame, ROLE_USER);

	if (is_local(relay, user))
		return "echo";
	if (local_holder(relay) || (!far->taken && local_talker(relay, far != relay->far)))
		return party_known(user) ? "no_floor" : "echo";
	if (!is_believed(relay, frame) || was_played(relay, frame))
		return "duplicate";
	if (far->taken && !party_may_be_same(user, far->talker.user) &&
	    now(relay) < far->last_heard + PAUSE)
		return "no_floor";
	return NULL;
}

void far_take_frame(struct relay *relay, const struct event *frame)
{
	struct call *call = relay->call;
	struct talker from = talker_from_event(call, frame, call->arbiter_side);
	struct far_talker *far = talker_of_frame(relay, frame);
	const char *reason = reason_to_drop(far, frame);

	if (reason) {
		frame_drop(call->stage, frame, reason);
		return;
	}
	if (is_outsider(relay, &from)) {
		far_take_taken(relay, frame);
		refuse(call->floor, frame, RESULT_NOT_MEMBER);
		return;
	}
	follow_leg(relay, reporting_leg(relay, frame));
	relay->followed_seq = event_int(frame, "seq", -1);
	if (!party_may_be_same(from.user, far->talker.user)) {
		far_end(far);
		announce_relayed(relay);
	}

	bool names_talker = party_known(from.user) && !party_known(far->talker.user);
	bool implies_taken = call->arbiter_side == SIDE_LMR ||
			     burst_waiting(far->burst) + 1 >= FRAMES_THAT_IMPLY_TAKEN;

	if (far->taken ? names_talker : implies_taken)
		begin(far, from, frame);
	else if (!far->taken && (names_talker || !far->burst))
		talker_set(&far->talker, &from);
	keep_alive(far);
	burst_put(&far->burst, call, &far->talker, reach_all(far->taken), frame);
}

/* Lifetime */

struct far_talker *far_new(struct relay *relay)
{
	struct far_talker *far = xalloc(sizeof(*far));

	far->relay = relay;
	timer_init(&far->t103, &relay->call->stage->clock, t103_expired, far);
	return far;
}

void far_free(struct far_talker *far)
{
	burst_end(&far->burst);
	far_end(far);
	free(far);
}
