/*
 * A private call, from its request to its release (TR 23.782 6.2, 6.3). It is calling until it has
 * a `session`. An end that hangs up, or loses its link, while its burst still waits is `gone`: it
 * is sent nothing more, and the other end is released once the burst has had its time.
 */
#include "call.h"

#include "burst.h"
#include "emergency.h"
#include "message.h"

/* Ending */

static void free_call(struct call *call)
{
	burst_let_go(call);
	emergency_free(call);
	dict_remove(&call->privatecall->calls, party_key(end_of(call->request, SIDE_LMR)));
	timer_stop(&call->timer);
	event_free(call->request);
	event_free(call->onward);
	free(call->session);
	free(call);
}

static void send_release(const struct call *call, enum side side, const char *reason)
{
	struct event *release = message_to(call, "private.release", side);

	event_set_str(release, "reason", reason);
	stage_send(release);
}

static void fail_requests(struct call *call, enum result result)
{
	if (!call->session && call->gone == SIDE_NONE)
		stage_send(stage_response(stage_of(call), call->request, result));
	emergency_abandon(call, RESULT_NO_CALL);
}

/* `knows` is the side that needs no telling, if any. */
static void end(struct call *call, enum side knows, enum result result, const char *reason)
{
	enum side caller = caller_side(call), sides[] = { other_side(caller), caller };

	fail_requests(call, result);
	if (call->session)
		stage_send(news(call, "ended"));
	for (size_t i = 0; i < (call->session ? 2 : 1); i++)
		if (sides[i] != knows && sides[i] != call->gone)
			send_release(call, sides[i], reason);
	free_call(call);
}

static void leave(struct call *call, enum side side, enum result result, const char *reason)
{
	usec_t until = burst_waits_until(call, side);

	if (side == call->gone)
		return;
	if (call->gone != SIDE_NONE || until <= stage_of(call)->clock.now) {
		end(call, side, result, reason);
		return;
	}
	fail_requests(call, result);
	call->gone = side;
	call->reason = reason;
	timer_start_at(&call->timer, until);
}

static void timer_expired(void *owner)
{
	struct call *call = owner;

	end(call, SIDE_NONE, RESULT_TIMEOUT,
	    or_else(call->reason, call->session ? "hang_time" : result_name(RESULT_TIMEOUT)));
}

static void start_hang_timer(struct call *call)
{
	if (call->session && call->gone == SIDE_NONE)
		timer_start_at(&call->timer, call->active_at + system_of(call)->private_calls.hang);
}

void call_touch(struct call *call)
{
	call->active_at = stage_of(call)->clock.now;
	start_hang_timer(call);
}

/* The request */

static void note_system(struct call *call)
{
	const struct lmr_system *system = system_of(call);

	call->is_described = system->name != NULL;
	call->codec = system->codec;
	call->config = system->private_calls;
}

static void new_call(struct privatecall *privatecall, const struct event *request,
		     const struct event *onward)
{
	struct call *call = xalloc(sizeof(*call));

	*call = (struct call){ .privatecall = privatecall,
			       .request = event_clone(request),
			       .onward = event_clone(onward),
			       .gone = SIDE_NONE };
	note_system(call);
	emergency_start(call);
	burst_start(call);
	timer_init(&call->timer, &privatecall->stage.clock, timer_expired, call);
	timer_start(&call->timer, ANSWER_TIMEOUT);
	dict_put(&privatecall->calls, party_key(end_of(request, SIDE_LMR)), call);
}

static bool has_same_ends(const struct call *call, const struct event *request)
{
	return party_same(end_of(call->request, SIDE_MCPTT), end_of(request, SIDE_MCPTT));
}

/*
 * A higher level pre-empts (TR 23.782 5.9.1). And whoever places a call has left its last, whose
 * release may have been lost: the radio any call, and the MCPTT user that with this radio.
 */
static bool displaces(const struct event *request, const struct call *call)
{
	enum side side = event_side(request, "src");
	bool is_same = has_same_ends(call, request);

	if (event_level(request) > call_level(call))
		return true;
	if (call->session || call->gone != SIDE_NONE)
		return side == SIDE_LMR || is_same;
	if (side != SIDE_LMR)
		return false;
	return caller_side(call) == SIDE_LMR ? !is_same : event_level(request) != LEVEL_NONE;
}

static void displace(struct call *call, const struct event *request)
{
	enum side side = event_side(request, "src");
	bool has_left = side == SIDE_LMR || has_same_ends(call, request);

	end(call, has_left ? side : SIDE_NONE,
	    has_left && side == caller_side(call) ? RESULT_CANCELLED : RESULT_BUSY,
	    or_else(call->reason, has_left ? "released" : "preempted"));
}

/* A caller in an emergency who asks again has not heard from us, and must not hear "busy". */
static bool renews(const struct event *request, const struct call *call)
{
	return event_level(request) != LEVEL_NONE && has_same_ends(call, request) &&
	       event_side(request, "src") == caller_side(call);
}

/* Without a `ref`, the caller would take an answer to the first request for one to the second. */
static void take_over(struct call *call, const struct event *request)
{
	const char *ref = event_text(call->request, "ref");

	if (ref && event_has(request, "ref") && !streq(ref, event_text(request, "ref")))
		stage_send(stage_response(stage_of(call), call->request, RESULT_CANCELLED));
	event_copy_key(call->request, request, "ref");
}

bool calls_cannot_reach(const struct privatecall *privatecall, const struct event *request)
{
	if (event_side(request, "src") == SIDE_LMR)
		return privatecall->mcptt_down;
	return dict_get(&privatecall->systems_down,
			system_of_radio(privatecall->stage.site, request)->name) != NULL;
}

void call_request(struct privatecall *privatecall, const struct event *request)
{
	struct stage *stage = &privatecall->stage;
	struct call *last = dict_get(&privatecall->calls, party_key(end_of(request, SIDE_LMR)));
	enum result result = check_parties(stage->site, request);

	if (result == RESULT_OK && last && !displaces(request, last)) {
		if (renews(request, last)) {
			take_over(last, request);
			return;
		}
		result = RESULT_BUSY;
	}
	if (result == RESULT_OK && calls_cannot_reach(privatecall, request))
		result = RESULT_LINK_DOWN;
	if (result != RESULT_OK)
		stage_send(stage_response(stage, request, result));

	struct event *onward = result == RESULT_OK ? negotiate(stage, request) : NULL;

	if (!onward)
		return;
	if (last)
		displace(last, request);
	new_call(privatecall, request, onward);
	stage_send(onward);
}

/* What follows it */

static bool is_about(const struct event *event, const struct call *call)
{
	struct party user = event_party(event, ROLE_USER), target = event_party(event, ROLE_TARGET);
	struct party caller = event_party(call->request, ROLE_USER),
		     callee = event_party(call->request, ROLE_TARGET);

	return (party_fits(user, caller) && party_fits(target, callee)) ||
	       (party_fits(user, callee) && party_fits(target, caller));
}

struct call *call_find(const struct privatecall *privatecall, const struct event *event)
{
	if (party_known(event_party(event, ROLE_GROUP)))
		return NULL;

	struct call *call = dict_get(&privatecall->calls, party_key(event_party(event, ROLE_USER)));

	if (!call)
		call = dict_get(&privatecall->calls, party_key(event_party(event, ROLE_TARGET)));
	if (call)
		return is_about(event, call) ? call : NULL;
	dict_foreach (call, &privatecall->calls)
		if (is_about(event, call))
			break;
	return call;
}

/* The call that waits for this side's answer. Reports if there is none. */
static struct call *find_unanswered(struct privatecall *privatecall, const struct event *event)
{
	struct call *call = call_find(privatecall, event);

	if (call && !call->session && caller_side(call) != event_side(event, "src"))
		return call;
	stage_unexpected(&privatecall->stage, !call	      ? "no call"
					      : call->session ? "in the call"
							      : "calling");
	return NULL;
}

void call_ringing(struct privatecall *privatecall, const struct event *ringing)
{
	struct call *call = find_unanswered(privatecall, ringing);

	if (!call || call->gone != SIDE_NONE)
		return;

	struct event *onward = message_to(call, "private.ringing", caller_side(call));

	event_copy_key(onward, call->request, "ref");
	event_copy_key(onward, call->onward, "downgraded");
	stage_send(onward);
	timer_start(&call->timer, system_of(call)->private_calls.ring);
}

static void announce_leg(const struct call *call, enum side side, const struct event *answer)
{
	const struct event *theirs = side == caller_side(call) ? call->request : answer;
	struct event *joined = news(call, "joined");
	struct codec_list codecs = { 0 };

	if (side == SIDE_LMR || event_bool(call->onward, "e2ee", false))
		codec_list_add(&codecs, system_of(call)->codec);
	else
		codecs = codec_list_from_event(theirs, CODEC_AMR_WB);
	event_set_side(joined, "side", side);
	event_set_party(joined, ROLE_USER, end_of(call->request, side));
	event_set_party(joined, ROLE_TARGET, (struct party){ 0 });
	codec_list_to_event(&codecs, joined);

	/* The callee joins first, and should hear of the floor only once it is settled. */
	if (event_bool(call->onward, "implicit_floor", false) && !burst_was_given_up(call))
		event_set_bool(joined, side == caller_side(call) ? "implicit_floor" : "pressing",
			       true);
	stage_send(joined);
}

static void connect_call(struct call *call, const struct event *answer)
{
	struct privatecall *privatecall = call->privatecall;
	const struct event *from_mcptt = caller_side(call) == SIDE_MCPTT ? call->request : answer;

	call->session = xasprintf("private-%" PRIu64, ++privatecall->calls_started);

	/* An MCPTT server that is the focus of the call keeps its floor too. */
	call->is_participating = event_has(from_mcptt, "session");

	struct event *started = news_of_level(call, "started");

	event_set_str(started, "role", call->is_participating ? "participating" : "controlling");
	event_set_side(started, "side", caller_side(call));
	event_copy_key(started, call->onward, "duplex");
	stage_send(started);
	announce_leg(call, other_side(caller_side(call)), answer);
	announce_leg(call, caller_side(call), answer);
	burst_let_go(call);
	emergency_converge(call);
	call_touch(call);
	if (call->gone != SIDE_NONE)
		timer_start_at(&call->timer, burst_waits_until(call, call->gone));
}

static void relay_answer(const struct call *call, const struct event *response)
{
	static const char *const agreed[] = { "commencement", "duplex", "implicit_floor", "e2ee" };
	enum result result = event_result(response);
	struct event *onward =
		stage_relayed_response(stage_of(call), call->request, result, response);

	event_copy_key(onward, response, "alternatives");
	if (result == RESULT_OK) {
		for (size_t i = 0; i < ARRAY_SIZE(agreed); i++)
			event_copy_key(onward, call->onward, agreed[i]);
		event_set_flag(onward, "downgraded",
			       call->ends[event_side(response, "src")].downgrades);
	}
	stage_send(onward);
}

void call_response(struct privatecall *privatecall, const struct event *response)
{
	struct call *call = event_int(response, "status", 200) < 200
				    ? NULL
				    : find_unanswered(privatecall, response);

	if (!call)
		return;
	call->ends[event_side(response, "src")].downgrades |=
		event_bool(response, "downgraded", false);
	if (call->gone == SIDE_NONE)
		relay_answer(call, response);
	if (event_result(response) == RESULT_OK) {
		connect_call(call, response);
	} else {
		emergency_abandon(call, RESULT_NO_CALL);
		free_call(call);
	}
}

void call_release(struct privatecall *privatecall, const struct event *release)
{
	struct call *call = call_find(privatecall, release);
	enum side side = event_side(release, "src");

	if (call)
		leave(call, side, side == caller_side(call) ? RESULT_CANCELLED : RESULT_DECLINED,
		      "released");
	else
		stage_unexpected(&privatecall->stage, "no call");
}

void call_carry(struct privatecall *privatecall, struct event *event)
{
	struct call *call = call_find(privatecall, event);

	/* Nobody starts to talk to an end that has gone. */
	if (!call || (call->gone != SIDE_NONE &&
		      (event_is(event, "media.frame") || event_is(event, "floor.request"))))
		return;
	if (call->session) {
		burst_label(call, event);
		call_touch(call);
	} else if (burst_hold(call, event)) {
		stage_withhold(&privatecall->stage);
	}
}

/* All of them */

void calls_link_changed(struct privatecall *privatecall, const struct event *link)
{
	enum side side = event_side(link, "src");
	const char *name = side == SIDE_LMR ? event_str(link, "system") : NULL;
	bool down = event_is(link, "link.down");
	const struct lmr_system *system;
	struct call *call;

	if (side == SIDE_MCPTT)
		privatecall->mcptt_down = down;
	dict_foreach (system, &privatecall->stage.site->systems) {
		if (side != SIDE_LMR || (name && !streq(name, system->name)))
			continue;
		if (down)
			dict_put(&privatecall->systems_down, system->name, privatecall);
		else
			dict_remove(&privatecall->systems_down, system->name);
	}
	dict_foreach (call, &privatecall->calls)
		if (down && (!name || streq(name, system_of(call)->name)))
			leave(call, side, RESULT_LINK_DOWN, result_name(RESULT_LINK_DOWN));
}

/* Why the call cannot go on after a reload, or RESULT_OK. An emergency goes on while it can. */
static enum result objection(const struct call *call)
{
	const struct lmr_system *system = system_of(call);
	const struct private_config *now = &system->private_calls, *before = &call->config;

	if (call->is_described && !system->name)
		return RESULT_UNKNOWN_USER;
	if (system->codec != call->codec)
		return RESULT_BAD_CODEC;
	if (call_level(call) != LEVEL_NONE)
		return RESULT_OK;
	if (event_bool(call->onward, "e2ee", false) && before->e2ee && !now->e2ee)
		return RESULT_ENCRYPTION_FORBIDDEN;
	if (event_bool(call->onward, "duplex", false) && before->duplex && !now->duplex)
		return RESULT_UNSUPPORTED;
	return RESULT_OK;
}

void calls_review(struct privatecall *privatecall)
{
	struct call *call;

	dict_foreach (call, &privatecall->calls) {
		enum result result = objection(call);

		if (result == RESULT_OK) {
			note_system(call);
			start_hang_timer(call);
		} else {
			end(call, SIDE_NONE, result, result_name(result));
		}
	}
}

void calls_shut_down(struct privatecall *privatecall)
{
	struct call *call;

	dict_foreach (call, &privatecall->calls)
		end(call, SIDE_NONE, RESULT_UNAVAILABLE, "shutdown");
}

void calls_free(struct privatecall *privatecall)
{
	struct call *call;

	dict_foreach (call, &privatecall->calls)
		free_call(call);
	dict_clear(&privatecall->systems_down, NULL);
}
