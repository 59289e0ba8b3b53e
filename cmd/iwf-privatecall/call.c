/* A private call, from its request to its release (TR 23.782 6.2, 6.3). */
#include "call.h"

#include "negotiation.h"

struct call {
	struct privatecall *privatecall;
	struct event *request; /* as it arrived */
	struct event *onward;  /* as it was sent on */
	char *session;	       /* NULL until it is answered */
	struct timer timer;    /* for the answer, and then for silence */
};

static struct stage *stage_of(const struct call *call)
{
	return &call->privatecall->stage;
}

static enum side caller_side(const struct call *call)
{
	return event_side(call->request, "src");
}

static const struct lmr_system *system_of(const struct call *call)
{
	return site_system(stage_of(call)->site, end_of(call->request, SIDE_LMR), ID_USER);
}

/* Whoever sends it, a message about a call has the caller as `user` and the callee as `target`. */
static struct event *message_to(const struct call *call, const char *type, enum side side)
{
	struct event *message = forwarded(stage_of(call), call->request);

	event_set_str(message, "type", type);
	event_set_side(message, "dst", side);
	return message;
}

static void free_call(struct call *call)
{
	dict_remove(&call->privatecall->calls, party_key(end_of(call->request, SIDE_LMR)));
	timer_stop(&call->timer);
	event_free(call->request);
	event_free(call->onward);
	free(call->session);
	free(call);
}

static struct event *news(const struct call *call, const char *state)
{
	struct event *event = message_to(call, "call.state", SIDE_IWF);

	event_set_str(event, "state", state);
	event_set_str(event, "session", call->session);
	return event;
}

static void send_release(const struct call *call, enum side side, const char *reason)
{
	struct event *release = message_to(call, "private.release", side);

	event_set_str(release, "reason", reason);
	stage_send(release);
}

/* `gone` is the side that needs no telling, if any. */
static void end(struct call *call, enum side gone, enum result result, const char *reason)
{
	enum side caller = caller_side(call);

	if (call->session)
		stage_send(news(call, "ended"));
	else
		stage_send(stage_response(stage_of(call), call->request, result));
	if (gone != other_side(caller))
		send_release(call, other_side(caller), reason);
	if (gone != caller && call->session)
		send_release(call, caller, reason);
	free_call(call);
}

static void timer_expired(void *owner)
{
	struct call *call = owner;

	end(call, SIDE_NONE, RESULT_TIMEOUT,
	    call->session ? "hang_time" : result_name(RESULT_TIMEOUT));
}

void call_request(struct privatecall *privatecall, const struct event *request)
{
	struct stage *stage = &privatecall->stage;
	const char *radio = party_key(end_of(request, SIDE_LMR));
	enum result result = check_parties(stage->site, request);

	if (result == RESULT_OK && dict_get(&privatecall->calls, radio))
		result = RESULT_BUSY;
	if (result == RESULT_OK && privatecall->mcptt_down &&
	    event_side(request, "src") == SIDE_LMR)
		result = RESULT_LINK_DOWN;
	if (result != RESULT_OK)
		stage_send(stage_response(stage, request, result));

	struct event *onward = result == RESULT_OK ? negotiate(stage, request) : NULL;

	if (!onward)
		return;

	struct call *call = xalloc(sizeof(*call));

	*call = (struct call){ .privatecall = privatecall,
			       .request = event_clone(request),
			       .onward = event_clone(onward) };
	timer_init(&call->timer, &stage->clock, timer_expired, call);
	timer_start(&call->timer, ANSWER_TIMEOUT);
	dict_put(&privatecall->calls, radio, call);
	stage_send(onward);
}

/* The event may name the two in either order, or only one of them. */
static bool is_about(const struct event *event, const struct call *call)
{
	struct party user = event_party(event, ROLE_USER), target = event_party(event, ROLE_TARGET);
	struct party caller = event_party(call->request, ROLE_USER),
		     callee = event_party(call->request, ROLE_TARGET);

	return (party_fits(user, caller) && party_fits(target, callee)) ||
	       (party_fits(user, callee) && party_fits(target, caller));
}

static struct call *find_call(const struct privatecall *privatecall, const struct event *event)
{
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
	struct call *call = find_call(privatecall, event);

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

	if (!call)
		return;

	struct event *onward = message_to(call, "private.ringing", caller_side(call));

	event_copy_key(onward, call->request, "ref");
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
	if (event_bool(call->onward, "implicit_floor", false))
		event_set_bool(joined, side == caller_side(call) ? "implicit_floor" : "pressing",
			       true);
	stage_send(joined);
}

static void connect_call(struct call *call, const struct event *answer)
{
	struct privatecall *privatecall = call->privatecall;
	const struct event *from_mcptt = caller_side(call) == SIDE_MCPTT ? call->request : answer;

	call->session = xasprintf("private-%" PRIu64, ++privatecall->calls_started);
	timer_start(&call->timer, system_of(call)->private_calls.hang);

	struct event *started = news(call, "started");

	/* An MCPTT server that is the focus of the call keeps its floor too. */
	event_set_str(started, "role",
		      event_has(from_mcptt, "session") ? "participating" : "controlling");
	event_set_side(started, "side", caller_side(call));
	event_set_bool(started, "private", true);
	event_copy_key(started, call->onward, "duplex");
	event_set_level(started, event_level(call->request));
	if (event_level(call->request) == LEVEL_EMERGENCY)
		event_append(started, "in_emergency",
			     party_key(event_party(call->request, ROLE_USER)));
	stage_send(started);
	announce_leg(call, other_side(caller_side(call)), answer);
	announce_leg(call, caller_side(call), answer);
}

void call_response(struct privatecall *privatecall, const struct event *response)
{
	static const char *const agreed[] = { "commencement", "duplex", "implicit_floor", "e2ee",
					      "downgraded" };
	struct call *call = event_int(response, "status", 200) < 200
				    ? NULL
				    : find_unanswered(privatecall, response);
	enum result result = event_result(response);

	if (!call)
		return;

	struct event *onward =
		stage_relayed_response(&privatecall->stage, call->request, result, response);

	event_copy_key(onward, response, "alternatives");
	for (size_t i = 0; result == RESULT_OK && i < ARRAY_SIZE(agreed); i++)
		event_copy_key(onward, call->onward, agreed[i]);
	stage_send(onward);
	if (result == RESULT_OK)
		connect_call(call, response);
	else
		free_call(call);
}

void call_release(struct privatecall *privatecall, const struct event *release)
{
	struct call *call = find_call(privatecall, release);
	enum side side = event_side(release, "src");

	if (call)
		end(call, side, side == caller_side(call) ? RESULT_CANCELLED : RESULT_DECLINED,
		    "released");
	else
		stage_unexpected(&privatecall->stage, "no call");
}

void call_label(struct privatecall *privatecall, struct event *event)
{
	struct call *call =
		party_known(event_party(event, ROLE_GROUP)) ? NULL : find_call(privatecall, event);

	if (!call || !call->session)
		return;
	event_set_str(event, "session", call->session);
	if (!party_known(event_party(event, ROLE_USER)) && !event_is(event, "floor.idle"))
		event_set_party(event, ROLE_USER, end_of(call->request, event_side(event, "src")));
	timer_start(&call->timer, system_of(call)->private_calls.hang);
}

void calls_end(struct privatecall *privatecall, const struct event *cause)
{
	struct call *call;

	dict_foreach (call, &privatecall->calls) {
		if (!cause)
			free_call(call);
		else if (event_is(cause, "shutdown"))
			end(call, SIDE_NONE, RESULT_UNAVAILABLE, "shutdown");
		else if (site_link_carries(privatecall->stage.site, cause, call->request))
			end(call, event_side(cause, "src"), RESULT_LINK_DOWN,
			    result_name(RESULT_LINK_DOWN));
	}
}
