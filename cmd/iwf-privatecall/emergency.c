/*
 * Each end has its own level, and the call shows the higher. An end is told of the other's
 * emergency, and is told "none" only when neither stands. converge() alone sends those notices, and
 * repeats them until they are confirmed or refused. It waits for the call to be answered.
 */
#include "emergency.h"

#include "message.h"

#define FIRST_RETRY SECONDS(2)
#define LAST_RETRY SECONDS(60)

static struct end *peer_of(const struct end *end)
{
	return &end->call->ends[other_side(end->side)];
}

/* For a cancel that leaves the call at a level. */
static void say_what_stands(const struct end *end, struct event *response)
{
	const struct call *call = end->call;

	event_set_level(response, call_level(call));
	event_set_str(response, "initiator", end_of(call->request, call->initiator).uri);
	if (end->side == SIDE_MCPTT)
		event_set_int(response, "warning", WARNING_PARTLY_ACCEPTED);
}

static void answer(struct end *end, enum result result, const struct event *verdict)
{
	const struct call *call = end->call;

	if (!end->request)
		return;

	struct event *response =
		stage_relayed_response(stage_of(call), end->request, result, verdict);

	if (result == RESULT_OK && end->level != LEVEL_NONE)
		event_set_flag(response, "downgraded", peer_of(end)->downgrades);
	else if (result == RESULT_OK && call_level(call) != LEVEL_NONE)
		say_what_stands(end, response);
	stage_send(response);
	event_free(end->request);
	end->request = NULL;
}

/* Telling an end */

static bool needs_notice(const struct end *end)
{
	const struct end *peer = peer_of(end);

	if (peer->level != LEVEL_NONE)
		return end->is_unsure || end->knows[peer->side] != peer->level;
	return end->level == LEVEL_NONE &&
	       (end->is_unsure || end->knows[SIDE_MCPTT] != LEVEL_NONE ||
		end->knows[SIDE_LMR] != LEVEL_NONE);
}

static void send_notice(struct end *end)
{
	const struct call *call = end->call;
	const struct end *peer = peer_of(end);
	struct event *notice = message_to(call, "emergency.request", end->side);

	event_set_party(notice, ROLE_USER, end_of(call->request, peer->side));
	event_set_party(notice, ROLE_TARGET, end_of(call->request, end->side));
	event_set_str(notice, "level", level_names[peer->level]);
	end->downgrades = peer->level != LEVEL_NONE && end->side == SIDE_LMR &&
			  system_of(call)->private_calls.emergency != PRIVATE_EMERGENCY_NATIVE;
	if (end->downgrades)
		mark_downgraded(notice);
	if (peer->level != LEVEL_NONE) {
		event_set_str(notice, "initiator", event_str(notice, "user"));
		event_copy_key(notice, peer->raising, "location");
	} else if (MAX(end->knows[SIDE_MCPTT], end->knows[SIDE_LMR]) == LEVEL_PERIL) {
		event_set_str(notice, "was", level_names[LEVEL_PERIL]);
	}
	stage_send(notice);
	end->noticed = peer->level;
	end->is_unsure = true;
	end->answers_owed++;
	timer_start(&end->timer, ANSWER_TIMEOUT);
}

/* A new level does not wait for the answer to the last notice, or for the back-off. */
static void converge(struct end *end)
{
	const struct end *peer = peer_of(end);

	if (!end->call->session || end->call->gone != SIDE_NONE)
		return;
	if (!needs_notice(end))
		answer(peer_of(end), RESULT_OK, NULL);
	else if (end->noticed != peer->level || !(end->has_refused || timer_running(&end->timer)))
		send_notice(end);
}

void emergency_converge(struct call *call)
{
	converge(&call->ends[SIDE_MCPTT]);
	converge(&call->ends[SIDE_LMR]);
}

static bool is_final(enum result result)
{
	return result_status(result) == result_status(RESULT_FORBIDDEN) ||
	       result == RESULT_DECLINED || result == RESULT_UNSUPPORTED;
}

static void conclude(struct end *end, enum result result, const struct event *verdict)
{
	end->answers_owed = 0;
	end->has_refused = is_final(result);
	timer_stop(&end->timer);
	if (result == RESULT_OK) {
		end->is_unsure = false;
		end->back_off = 0;
		end->downgrades |= event_bool(verdict, "downgraded", false);
		end->knows[other_side(end->side)] = end->noticed;
		if (end->noticed == LEVEL_NONE)
			end->knows[end->side] = end->level;
	} else {
		answer(peer_of(end), result, verdict);
		end->back_off = MIN(MAX(2 * end->back_off, FIRST_RETRY), LAST_RETRY);
		timer_start(&end->timer, end->back_off);
	}
	converge(end);
}

static void timer_expired(void *owner)
{
	struct end *end = owner;

	if (end->answers_owed)
		conclude(end, RESULT_TIMEOUT, NULL);
	else
		converge(end);
}

/* Answers come in the order of the notices, and only that to the last one counts. */
void emergency_response(struct call *call, const struct event *response)
{
	struct end *end = &call->ends[event_side(response, "src")];

	if (end->answers_owed && --end->answers_owed == 0)
		conclude(end, event_result(response), response);
}

/* What an end asks for */

static void set_level(struct end *end, enum level level, const struct event *request)
{
	const struct end *peer = peer_of(end);

	end->level = end->knows[end->side] = level;
	event_free(end->raising);
	end->raising = event_clone(request);
	if (level != peer->level)
		end->call->initiator = level > peer->level ? end->side : peer->side;
}

static bool may_overrule(const struct end *end)
{
	const struct site *site = stage_of(end->call)->site;

	return site_may_overrule(site, &site->group_defaults, end->side,
				 end_of(end->call->request, end->side));
}

/* Who has an emergency ends only that. Who has none overrules the other, if allowed to. */
static bool overrules(const struct end *end, enum level level)
{
	return level == LEVEL_NONE && end->level == LEVEL_NONE && peer_of(end)->level != LEVEL_NONE;
}

/* A cancel of imminent peril does not end an emergency. */
static bool cancels_nothing(const struct end *end, const struct event *request)
{
	return event_level_asked(request) == LEVEL_NONE &&
	       streq(event_str(request, "was"), level_names[LEVEL_PERIL]) &&
	       end->level != LEVEL_PERIL && call_level(end->call) == LEVEL_EMERGENCY;
}

static enum result check_request(const struct end *end, enum level level)
{
	if (overrules(end, level) && !may_overrule(end))
		return RESULT_FORBIDDEN;
	if (level != LEVEL_NONE && end->side == SIDE_MCPTT &&
	    system_of(end->call)->private_calls.emergency == PRIVATE_EMERGENCY_REFUSE)
		return RESULT_UNSUPPORTED;
	return RESULT_OK;
}

void emergency_request(struct call *call, const struct event *request)
{
	struct end *end = &call->ends[event_side(request, "src")], *peer = peer_of(end);
	enum level level = event_level_asked(request), own = end->level, other = peer->level;
	enum result result = check_request(end, level);

	if (cancels_nothing(end, request)) {
		struct event *response = stage_response(stage_of(call), request, RESULT_OK);

		say_what_stands(end, response);
		stage_send(response);
		return;
	}
	if (result != RESULT_OK) {
		stage_send(stage_response(stage_of(call), request, result));
		return;
	}
	if (overrules(end, level)) {
		answer(peer, RESULT_CANCELLED, NULL);
		peer->level = LEVEL_NONE;
	}

	/* Peril does not replace an emergency. */
	set_level(end, level == LEVEL_NONE ? level : MAX(level, own), request);
	if (call_level(call) == LEVEL_NONE && other != LEVEL_NONE)
		end->knows[peer->side] = LEVEL_NONE;
	answer(end, RESULT_CANCELLED, NULL);
	end->request = event_clone(request);

	/* To ask again is to have the other end told again, with any new location. */
	peer->is_unsure |= level != LEVEL_NONE && event_has(request, "location");
	peer->has_refused = false;
	if (!peer->answers_owed)
		timer_stop(&peer->timer);

	if (call->session && (end->level != own || peer->level != other))
		stage_send(news_of_level(call, "changed"));
	emergency_converge(call);
}

/* With the call */

void emergency_start(struct call *call)
{
	struct end *caller = &call->ends[caller_side(call)];

	for (enum side side = SIDE_MCPTT; side <= SIDE_LMR; side++) {
		call->ends[side] = (struct end){ .call = call, .side = side };
		timer_init(&call->ends[side].timer, &stage_of(call)->clock, timer_expired,
			   &call->ends[side]);
	}
	set_level(caller, event_level(call->request), call->request);
	peer_of(caller)->knows[caller->side] = caller->level;
	peer_of(caller)->downgrades = event_bool(call->onward, "downgraded", false);
}

void emergency_abandon(struct call *call, enum result result)
{
	answer(&call->ends[SIDE_MCPTT], result, NULL);
	answer(&call->ends[SIDE_LMR], result, NULL);
}

void emergency_free(struct call *call)
{
	for (enum side side = SIDE_MCPTT; side <= SIDE_LMR; side++) {
		timer_stop(&call->ends[side].timer);
		event_free(call->ends[side].raising);
		event_free(call->ends[side].request);
	}
}
