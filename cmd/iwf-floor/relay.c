#include "relay.h"

#include "proxy.h"

/* An MCPTT server forwards only its talker, so this much voice means that its Taken was lost. */
#define FRAMES_THAT_IMPLY_TAKEN 10

struct proxy *relay_local_talker(const struct relay *relay)
{
	struct proxy *proxy;

	dict_foreach (proxy, &relay->proxies)
		if (proxy->holds_locally || proxy->state == HAS_PERMISSION)
			break;
	return proxy;
}

/* On linked groups each side hears its own talker, and the other's only when it has none. */
static const struct talker *audible_talker(const struct relay *relay)
{
	const struct proxy *local = relay_local_talker(relay);

	if (relay->far_taken && !(local && (local->holds_locally || local->talker.dual)))
		return &relay->far;
	return local ? &local->talker : NULL;
}

static bool far_is_audible(const struct relay *relay)
{
	const struct proxy *local = relay_local_talker(relay);

	return relay->far_taken && !(local && local->holds_locally);
}

void relay_announce(struct relay *relay)
{
	struct call *call = relay->call;
	const struct talker *talker = audible_talker(relay);
	bool is_known = call->announcement && call->taken == (talker != NULL) &&
			(!talker || (talker->side == call->talker.side &&
				     party_same(talker->user, call->talker.user)));

	if (is_known)
		return;
	if (talker)
		voices_abandon(call, "no_listener");
	call_announce(call, talker);
}

/* The arbiter's own talker */

static void end_far_voice(struct relay *relay)
{
	voice_end(&relay->far_voice, "no_floor");
	replace_string(&relay->far_voice_key, NULL);
	replace_string(&relay->far_leg, NULL);
}

void relay_end_far_burst(struct relay *relay)
{
	relay->far_taken = false;
	timer_stop(&relay->t103);
	end_far_voice(relay);
}

static void tell_proxies(struct relay *relay, enum proxy_event kind, const struct event *event)
{
	struct proxy *proxy;

	dict_foreach (proxy, &relay->proxies)
		proxy_dispatch(proxy, kind, event);
}

/* TS 24.380 6.2.4.3.6 */
static void t103_expired(void *owner)
{
	struct relay *relay = owner;
	bool was_taken = relay->far_taken;

	relay_end_far_burst(relay);
	if (was_taken)
		relay_announce(relay);
}

static void restart_t103(struct relay *relay)
{
	timer_start(&relay->t103, call_timers(relay->call)->t1);
}

static bool is_voice_of(const struct relay *relay, struct party user)
{
	return !relay->far_voice_key || !*relay->far_voice_key || !party_known(user) ||
	       streq(relay->far_voice_key, party_key(user));
}

static void far_taken(struct relay *relay, const struct event *event)
{
	struct call *call = relay->call;
	struct talker talker = talker_from_event(call, event, call->arbiter_side);
	bool is_news = !relay->far_taken || !party_same(talker.user, relay->far.user);
	struct proxy *proxy;

	if (!is_voice_of(relay, talker.user))
		end_far_voice(relay);
	talker.dual = event_bool(event, "dual", false);
	talker_set(&relay->far, &talker);
	relay->far_taken = true;
	restart_t103(relay);

	/* Told again, as on each of several legs, it settles only a release. */
	dict_foreach (proxy, &relay->proxies)
		if (is_news || proxy->state == PENDING_RELEASE)
			proxy_dispatch(proxy, GOT_TAKEN, event);
	relay_announce(relay);
	if (far_is_audible(relay))
		voice_permit(relay->far_voice, &relay->far);
}

static void far_idle(struct relay *relay, const struct event *event)
{
	struct party listener = event_party(event, ROLE_TARGET);
	const struct proxy *talking = relay_local_talker(relay);

	/* A leg that has just joined may be told "idle" after another leg was granted the floor. */
	if (talking && party_known(listener) && proxy_leg(talking) &&
	    !party_same(listener, proxy_leg(talking)->party) &&
	    !party_same(listener, talking->talker.user))
		return;
	relay_end_far_burst(relay);
	tell_proxies(relay, GOT_IDLE, event);
	relay_announce(relay);
}

static bool is_local(const struct relay *relay, struct party user)
{
	const struct site *site = relay->call->stage->site;

	if (!party_known(user))
		return false;
	return streq(user.uri, site->identity) || dict_get(&relay->proxies, party_key(user)) ||
	       site_side_of(site, user) == relay->local_side;
}

/* Returns why the frame is not for this side's ears, or NULL. */
static const char *reason_to_drop(const struct relay *relay, const struct event *frame)
{
	struct party user = event_party(frame, ROLE_USER);
	const struct proxy *talking = relay_local_talker(relay);

	if (is_local(relay, user))
		return "echo";
	if (talking && !far_is_audible(relay))
		return party_known(user) ? "no_floor" : "echo";
	if (relay->far_taken && party_known(user) && party_known(relay->far.user) &&
	    !party_same(user, relay->far.user))
		return "no_floor";
	if (relay->far_leg && !streq(relay->far_leg, party_key(event_party(frame, ROLE_TARGET))))
		return "duplicate";
	return NULL;
}

static void far_voice(struct relay *relay, const struct event *frame)
{
	struct call *call = relay->call;
	struct talker sender = talker_from_event(call, frame, call->arbiter_side);
	const char *reason = reason_to_drop(relay, frame);

	if (reason) {
		voice_drop_frame(call->stage, frame, reason);
		return;
	}
	if (!is_voice_of(relay, sender.user))
		end_far_voice(relay);
	if (!relay->far_leg)
		relay->far_leg = xstrdup(party_key(event_party(frame, ROLE_TARGET)));
	if (party_known(sender.user) && !streq(relay->far_voice_key, party_key(sender.user)))
		replace_string(&relay->far_voice_key, party_key(sender.user));

	bool names_talker =
		relay->far_taken && !party_known(relay->far.user) && party_known(sender.user);
	bool implies_taken =
		!relay->far_taken && (call->arbiter_side == SIDE_LMR ||
				      voice_held(relay->far_voice) + 1 >= FRAMES_THAT_IMPLY_TAKEN);

	if (names_talker || implies_taken)
		far_taken(relay, frame);
	restart_t103(relay);
	voice_put(&relay->far_voice, call, relay->far_taken ? &relay->far : &sender, frame,
		  relay->far_taken);
}

/* The arbiter's answers to our users */

/* On a shared leg the answer may name the IWF, or nobody: then it is for whoever waits for one. */
static struct proxy *find_addressee(const struct relay *relay, const struct event *verdict,
				    enum proxy_event kind)
{
	static const enum proxy_state answer_order[] = { PENDING_REQUEST, QUEUED, HAS_PERMISSION,
							 PENDING_RELEASE };
	static const enum proxy_state revoke_order[] = { HAS_PERMISSION, PENDING_RELEASE, QUEUED,
							 PENDING_REQUEST };
	struct party user = event_party(verdict, ROLE_USER);
	struct proxy *proxy;

	if (party_known(user) && !streq(user.uri, relay->call->stage->site->identity))
		return dict_get(&relay->proxies, party_key(user));
	for (size_t i = 0; i < ARRAY_SIZE(answer_order); i++)
		dict_foreach (proxy, &relay->proxies)
			if (proxy->state == (kind == GOT_REVOKE ? revoke_order : answer_order)[i])
				return proxy;
	return NULL;
}

static void take_verdict(struct relay *relay, const struct event *verdict, enum proxy_event kind)
{
	struct proxy *proxy = find_addressee(relay, verdict, kind);
	struct party user = event_party(verdict, ROLE_USER);

	/* The LMR system's dealings with its own radios pass us too. */
	bool is_its_own = relay->local_side == SIDE_MCPTT && !is_local(relay, user);

	if (proxy)
		proxy_dispatch(proxy, kind, verdict);
	else if (!is_its_own)
		stage_unexpected(relay->call->stage, "U: has no permission");
	else if (kind == GOT_GRANTED && party_known(user))
		far_taken(relay, verdict);
}

/* An arbiter may grant the floor by announcing the talker, and mostly just repeats its grant so. */
static void take_announcement(struct relay *relay, const struct event *taken)
{
	struct party user = event_party(taken, ROLE_USER);
	struct proxy *proxy = party_known(user) ? dict_get(&relay->proxies, party_key(user)) : NULL;

	if (!is_local(relay, user))
		far_taken(relay, taken);
	else if (proxy && (proxy->state == PENDING_REQUEST || proxy->state == QUEUED))
		proxy_dispatch(proxy, GOT_GRANTED, taken);
}

static bool ends_far_burst(const struct relay *relay, const struct event *release)
{
	return relay->local_side == SIDE_MCPTT && relay->far_taken &&
	       (!party_known(relay->far.user) ||
		party_fits(event_party(release, ROLE_USER), relay->far.user));
}

static void from_arbiter(struct relay *relay, const struct event *event)
{
	static const struct {
		const char *type;
		enum proxy_event kind;
	} verdicts[] = {
		{ "floor.granted", GOT_GRANTED },
		{ "floor.deny", GOT_DENY },
		{ "floor.queued", GOT_POSITION },
		{ "floor.revoke", GOT_REVOKE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(verdicts); i++) {
		if (event_is(event, verdicts[i].type)) {
			take_verdict(relay, event, verdicts[i].kind);
			return;
		}
	}
	if (event_is(event, "media.frame"))
		far_voice(relay, event);
	else if (event_is(event, "floor.taken"))
		take_announcement(relay, event);
	else if (event_is(event, "floor.idle") ||
		 (event_is(event, "floor.release") && ends_far_burst(relay, event)))
		far_idle(relay, event);
	else if (relay->local_side == SIDE_LMR)
		stage_unexpected(relay->call->stage, "the MCPTT server arbitrates");
}

/* Our users */

static struct proxy *active_proxy(const struct relay *relay)
{
	struct proxy *proxy = relay_local_talker(relay);

	if (!proxy)
		dict_foreach (proxy, &relay->proxies)
			if (proxy->pressing)
				break;
	return proxy;
}

/* A radio's voice may lack its name at first, or in between. */
static struct proxy *find_sender(struct relay *relay, const struct talker *sender,
				 bool continues_burst)
{
	struct proxy *proxy = dict_get(&relay->proxies, party_key(sender->user));

	if (!proxy && continues_burst && sender->side == SIDE_LMR) {
		proxy = party_known(sender->user) ? dict_remove(&relay->proxies, "")
						  : active_proxy(relay);
		if (proxy && party_known(sender->user)) {
			party_replace(&proxy->talker.user, sender->user);
			dict_put(&relay->proxies, party_key(sender->user), proxy);
			if (proxy->state == HAS_PERMISSION)
				voice_permit(proxy->voice, &proxy->talker);
		}
	}
	return proxy ? proxy : proxy_new(relay, sender);
}

static void from_local(struct relay *relay, const struct event *event)
{
	struct talker sender = talker_from_event(relay->call, event, relay->local_side);
	bool from_lmr = relay->local_side == SIDE_LMR;

	if (event_is(event, "media.frame"))
		proxy_dispatch(find_sender(relay, &sender, true), VOICE, event);
	else if (event_is(event, "floor.request"))
		proxy_dispatch(find_sender(relay, &sender, false), PTT_DOWN, event);
	else if (event_is(event, "floor.release"))
		proxy_dispatch(find_sender(relay, &sender, true), PTT_UP, event);
	else if (event_is(event, "floor.position"))
		proxy_dispatch(find_sender(relay, &sender, false), ASKS_POSITION, event);
	else if (from_lmr && event_is(event, "floor.idle") && active_proxy(relay))
		proxy_dispatch(active_proxy(relay), PTT_UP, event);
	else if (from_lmr && (event_is(event, "floor.taken") ||
			      (event_is(event, "floor.granted") && party_known(sender.user))))
		proxy_dispatch(find_sender(relay, &sender, true), PTT_DOWN, event);
	else if (!from_lmr || !(event_is(event, "floor.idle") || event_is(event, "floor.granted")))
		stage_unexpected(relay->call->stage, "the other side arbitrates");
}

static void take_event(struct call *call, const struct event *event)
{
	if (event_side(event, "src") == call->arbiter_side)
		from_arbiter(call->arbiter, event);
	else
		from_local(call->arbiter, event);
}

/* Legs */

static void joined(struct call *call, struct leg *leg, const struct event *news)
{
	struct relay *relay = call->arbiter;
	struct talker entrant = talker_from_event(call, news, leg->side);
	struct proxy *proxy;

	if (leg->side == call->arbiter_side) {
		dict_foreach (proxy, &relay->proxies)
			if (proxy_leg(proxy) == leg)
				proxy_dispatch(proxy, LEG_JOINED, news);
		return;
	}
	call_tell_entrant(call, leg, news);
	if (event_bool(news, "implicit_floor", false))
		proxy_dispatch(find_sender(relay, &entrant, false), PTT_DOWN, news);
}

static void left(struct call *call, const struct leg *leg, const char *reason)
{
	struct relay *relay = call->arbiter;
	bool was_talking = relay->far_taken || relay_local_talker(relay);
	struct proxy *proxy;

	dict_foreach (proxy, &relay->proxies) {
		if (leg->side == call->arbiter_side && !proxy_leg(proxy))
			proxy_cut_off(proxy, or_else(reason, result_name(RESULT_NO_CALL)));
		else if (leg_carries(call, leg, &proxy->talker) && proxy->state != PENDING_RELEASE)
			proxy_dispatch(proxy, PTT_UP, NULL);
	}
	if (leg->side != call->arbiter_side)
		return;
	replace_string(&relay->far_leg, NULL);
	if (!call->legs[leg->side].count)
		relay_end_far_burst(relay);
	if (was_talking || call->taken)
		relay_announce(relay);
}

static void start(struct call *call)
{
	struct relay *relay = xalloc(sizeof(*relay));

	relay->call = call;
	relay->local_side = other_side(call->arbiter_side);
	relay->linked = call_config(call).home == HOME_BOTH;
	timer_init(&relay->t103, &call->stage->clock, t103_expired, relay);
	call->arbiter = relay;

	/* Radios just transmit, so their floor is idle until we hear otherwise. */
	call->announcement = call->arbiter_side == SIDE_LMR;
}

static void stop(struct call *call, const char *reason)
{
	struct relay *relay = call->arbiter;
	struct proxy *proxy;

	dict_foreach (proxy, &relay->proxies) {
		if (reason)
			proxy_cut_off(proxy, result_name(RESULT_NO_CALL));
		proxy_free(proxy, or_else(reason, "end_of_input"));
	}
	relay_end_far_burst(relay);
	talker_free(&relay->far);
	free(relay);
}

const struct arbiter_ops relay_ops = {
	.start = start,
	.event = take_event,
	.joined = joined,
	.left = left,
	.stop = stop,
};
