#include "call.h"

#include "conference.h"
#include "controlling.h"
#include "emergency.h"
#include "participating.h"

#define SESSION_PARAMETER ";gr="

const struct role_ops *group_role(const struct group *group)
{
	if (group->call)
		return group->call->role;
	return group_config(group).home == HOME_LMR ? &controlling : &participating;
}

static bool is_controlling(const struct call *call)
{
	return call->role->controls;
}

static const char *session_token(const char *session)
{
	const char *parameter = session ? strstr(session, SESSION_PARAMETER) : NULL;

	return parameter ? parameter + strlen(SESSION_PARAMETER) : NULL;
}

/* What every entrant is told about the call, however late it comes. */
static void describe(const struct call *call, struct event *event)
{
	event_set_str(event, "kind", call_kind_names[call->kind]);
	event_set_str(event, "session", call->session);
	event_set_flag(event, "broadcast", call->broadcast);
	if (call->broadcast)
		event_set_str(event, "initiator", call->caller.uri);
	emergency_describe(call->group, event);
}

static struct event *news(const struct call *call, struct party group, const char *state)
{
	struct event *event = stage_event(call->group->stage, "call.state", SIDE_IWF, group);

	event_set_str(event, "state", state);
	return event;
}

/* Legs */

static struct party leg_group(const struct leg *leg)
{
	return leg->side == SIDE_LMR ? leg->party : leg->call->group->id;
}

static struct event *leg_news(const struct leg *leg, const char *state)
{
	struct event *event = news(leg->call, leg_group(leg), state);

	event_set_side(event, "side", leg->side);
	if (leg->side == SIDE_MCPTT)
		event_set_party(event, ROLE_USER, leg->party);
	return event;
}

static void answer_owed(struct leg *leg, enum result result, int warning,
			const struct event *verdict)
{
	struct stage *stage = leg->call->group->stage;

	for (struct event *request; (request = queue_pop(&leg->owed)); event_free(request)) {
		if (verdict)
			stage_send(stage_relayed_response(stage, request, result, verdict));
		else
			call_respond(stage, leg->call, request, result, warning);
	}
}

void call_respond(struct stage *stage, const struct call *call, const struct event *request,
		  enum result result, int warning)
{
	struct event *response = stage_response(stage, request, result);

	if (call && !party_known(event_party(request, ROLE_GROUP)))
		event_set_party(response, ROLE_GROUP, call->group->id);
	if (call && result == RESULT_OK)
		describe(call, response);
	if (warning && event_has(response, "status"))
		event_set_int(response, "warning", warning);
	if (result == RESULT_NO_RESOURCES)
		event_set_int(response, "retry_after", stage->site->retry_after_s);
	stage_send(response);
}

static void free_leg(struct leg *leg)
{
	struct call *call = leg->call;

	while (leg->owed.count)
		event_free(queue_pop(&leg->owed));
	timer_stop(&leg->timer);
	dict_remove(&call->legs[leg->side], leg_key(leg->side, leg->party));
	call->group->groupcall->legs -= leg->side == SIDE_MCPTT;
	party_free(&leg->party);
	free(leg);
}

void leg_drop(struct leg *leg, enum result result, const struct event *verdict)
{
	struct call *call = leg->call;
	bool was_joined = leg->state == LEG_JOINED;

	answer_owed(leg, result, 0, verdict);
	if (!call->ended) {
		struct event *left = leg_news(leg, "left");

		event_set_str(left, "reason", was_joined ? NULL : result_name(result));
		stage_send(left);
	}
	if (leg->side == SIDE_MCPTT)
		conference_unsubscribe(call, leg->party);
	free_leg(leg);
	if (was_joined)
		conference_notify(call);
}

static void send_release(const struct leg *leg, const char *reason)
{
	struct event *release =
		stage_event(leg->call->group->stage, "call.release", leg->side, leg_group(leg));

	if (leg->side == SIDE_MCPTT)
		event_set_party(release, is_controlling(leg->call) ? ROLE_TARGET : ROLE_USER,
				leg->party);
	event_set_str(release, "reason", reason);
	stage_send(release);
}

void leg_release(struct leg *leg, const char *reason)
{
	if (leg->state != LEG_ASKING)
		send_release(leg, reason);
	leg_drop(leg, RESULT_UNAVAILABLE, NULL);
}

void leg_withdraw(struct leg *leg)
{
	if (leg->state == LEG_INVITED)
		answer_owed(leg, RESULT_CANCELLED, 0, NULL);
	leg_release(leg, "released");
}

static void leg_timed_out(void *owner)
{
	struct leg *leg = owner;

	if (leg->state == LEG_INVITED)
		send_release(leg, result_name(RESULT_TIMEOUT));
	leg->call->role->refused(leg, RESULT_TIMEOUT, NULL);
}

struct leg *leg_get(struct call *call, enum side side, struct party party)
{
	struct stage *stage = call->group->stage;
	struct leg *leg = leg_find(call, side, party);

	if (leg)
		return leg;
	leg = xalloc(sizeof(*leg));
	*leg = (struct leg){
		.call = call,
		.side = side,
		.party = party_copy(party),
		.state = LEG_ASKING,
		.priority = -1,
	};
	codec_list_add(&leg->codecs, side == SIDE_MCPTT
					     ? CODEC_AMR_WB
					     : site_system(stage->site, party, ID_GROUP)->codec);
	timer_init(&leg->timer, &stage->clock, leg_timed_out, leg);
	dict_put(&call->legs[side], leg_key(side, party), leg);
	call->group->groupcall->legs += side == SIDE_MCPTT;
	return leg;
}

/* Encrypted speech can reach only those who take the radios' own codec (TR 23.782 5.7.1). */
static void offer_codecs(const struct call *call, struct event *invitation)
{
	struct group_config config = group_config(call->group);
	const struct lmr_system *system =
		site_system(call->group->stage->site, call->group->id, ID_GROUP);
	bool encrypted = config.encryption == ENCRYPTION_REQUIRED;

	if (encrypted || config.offer_lmr_codec)
		event_append(invitation, "codecs", codec_names[system->codec]);
	if (!encrypted)
		event_append(invitation, "codecs", codec_names[CODEC_AMR_WB]);
	event_set_flag(invitation, "e2ee", encrypted);
}

struct event *leg_invitation(const struct leg *leg, struct party user)
{
	const struct call *call = leg->call;
	struct stage *stage = call->group->stage;
	struct event *request = stage_event(stage, "call.request", leg->side, leg_group(leg));

	/* MCPTT wants a caller even when the radio gave no identity. */
	event_set_party(request, ROLE_USER,
			party_known(user) || leg->side == SIDE_LMR ? user : site_self(stage->site));
	if (leg->side == SIDE_MCPTT && is_controlling(call))
		event_set_party(request, ROLE_TARGET, leg->party);
	describe(call, request);
	if (leg->side == SIDE_MCPTT)
		offer_codecs(call, request);
	return request;
}

void leg_invite(struct leg *leg, struct event *invitation)
{
	stage_send(invitation);
	leg->state = LEG_INVITED;
	timer_start(&leg->timer, ANSWER_TIMEOUT);
	stage_send(leg_news(leg, "invited"));
}

void leg_take_offer(struct leg *leg, const struct event *event)
{
	struct codec_list offered = codec_list_from_event(event, CODEC_NONE);

	if (offered.count)
		leg->codecs = offered;
	if (event_is(event, "call.request")) {
		leg->implicit_floor = event_bool(event, "implicit_floor", false);
		leg->priority = (int)event_int(event, "priority", -1);
	}
}

void leg_owe(struct leg *leg, const struct event *request)
{
	queue_push(&leg->owed, event_clone(request));
	if (leg->state == LEG_ASKING && !timer_running(&leg->timer))
		timer_start(&leg->timer, ANSWER_TIMEOUT);
}

/* `cause` names the radio, when that is who brings an LMR leg in. */
static void join(struct leg *leg, int warning, const struct event *cause)
{
	struct event *joined = leg_news(leg, "joined");
	bool was_joined = leg->state == LEG_JOINED;

	leg->state = LEG_JOINED;
	timer_stop(&leg->timer);
	answer_owed(leg, RESULT_OK, warning, NULL);

	if (cause)
		event_set_party(joined, ROLE_USER, event_party(cause, ROLE_USER));
	codec_list_to_event(&leg->codecs, joined);
	event_set_flag(joined, "implicit_floor", leg->implicit_floor);
	if (leg->implicit_floor && leg->priority >= 0)
		event_set_int(joined, "priority", leg->priority);
	event_set_flag(joined, "pressing", cause && !event_is(cause, "call.request"));
	stage_send(joined);

	leg->implicit_floor = false;
	if (!was_joined)
		conference_notify(leg->call);
}

void leg_join(struct leg *leg, int warning)
{
	join(leg, warning, NULL);
}

/* The call as a whole */

void call_enter_lmr(struct call *call, const struct event *cause)
{
	struct leg *leg = leg_get(call, SIDE_LMR, event_party(cause, ROLE_GROUP));

	call_raise_lmr(call, event_party(cause, ROLE_USER));
	if (leg->state == LEG_JOINED && !event_is(cause, "call.request"))
		return;
	leg_take_offer(leg, cause);
	join(leg, 0, cause);
	call_watch_silence(call);
}

void call_raise_lmr(struct call *call, struct party user)
{
	struct party talkgroup;

	for (size_t i = 0; group_talkgroup(call->group, i, &talkgroup); i++) {
		if (leg_find(call, SIDE_LMR, talkgroup))
			continue;

		struct leg *leg = leg_get(call, SIDE_LMR, talkgroup);

		leg_invite(leg, leg_invitation(leg, user));
		call_watch_silence(call);
	}
}

void call_release_side(struct call *call, enum side side, const char *reason)
{
	struct leg *leg;

	dict_foreach (leg, &call->legs[side])
		leg_release(leg, reason);
}

bool call_is_up(const struct call *call, enum side side)
{
	const struct leg *leg;

	dict_foreach (leg, &call->legs[side])
		if (leg->state == LEG_JOINED)
			return true;
	return false;
}

void call_watch_silence(struct call *call)
{
	if (call->group->presses.count)
		timer_stop(&call->hang);
	else
		timer_start(&call->hang, group_config(call->group).hang);
}

static void hang_over(void *owner)
{
	struct call *call = owner;

	call->role->hang_over(call);
}

static void limit_reached(void *call)
{
	call_end(call, "max_duration");
}

static void offer_again(void *call)
{
	controlling_offer(call);
}

/* TS 24.379 4.5: it names no user or group. The time keeps it unique across restarts. */
static void allocate_session(struct call *call)
{
	struct groupcall *groupcall = call->group->groupcall;

	call->session = xasprintf("%s" SESSION_PARAMETER "%" PRIx64 "-%" PRIu64,
				  groupcall->stage.site->identity,
				  (uint64_t)groupcall->stage.clock.now, ++groupcall->calls_started);
	dict_put(&groupcall->sessions, session_token(call->session), call);
}

/* TS 24.379 6.3.3.5.2: TNG3 does not run during an emergency, and starts again after it. */
static void limit_duration(struct call *call)
{
	usec_t limit = group_config(call->group).max_duration;

	if (call->group->emergency.level == LEVEL_EMERGENCY)
		timer_stop(&call->limit);
	else if (is_controlling(call) && limit && !timer_running(&call->limit))
		timer_start(&call->limit, limit);
}

void call_level_changed(struct call *call)
{
	struct event *changed = news(call, call->group->id, "changed");

	describe(call, changed);
	stage_send(changed);
	limit_duration(call);
	if (is_controlling(call) && call->group->emergency.level != LEVEL_NONE)
		controlling_invite_members(call);
}

struct call *call_start(struct group *group, const struct event *cause)
{
	struct group_config config = group_config(group);
	struct clock *clock = &group->stage->clock;
	struct call *call = xalloc(sizeof(*call));

	*call = (struct call){
		.group = group,
		.role = group_role(group),
		.kind = config.kind,
		.caller_side = SIDE_IWF,
	};
	if (cause) {
		call->broadcast = event_bool(cause, "broadcast", false) && config.kind != KIND_CHAT;
		call->caller = party_copy(event_party(cause, ROLE_USER));
		call->caller_side = event_side(cause, "src");
	}
	timer_init(&call->hang, clock, hang_over, call);
	timer_init(&call->limit, clock, limit_reached, call);
	timer_init(&call->offer, clock, offer_again, call);
	if (is_controlling(call))
		allocate_session(call);
	limit_duration(call);
	group->call = call;
	group->groupcall->calls++;

	struct event *started = news(call, group->id, "started");

	event_set_party(started, ROLE_USER, call->caller);
	event_set_str(started, "role", call->role->name);
	event_set_str(started, "encryption", encryption_names[config.encryption]);
	describe(call, started);
	stage_send(started);
	return call;
}

void call_end(struct call *call, const char *reason)
{
	struct event *ended = news(call, call->group->id, "ended");

	/* This goes first, so that iwf-floor does not hand the floor from one leaver to the next.
	 */
	event_set_str(ended, "reason", reason);
	stage_send(ended);
	conference_end(call);
	call->ended = true;
	call_release_side(call, SIDE_MCPTT, reason);
	call_release_side(call, SIDE_LMR, reason);
	call_free(call);
}

void call_free(struct call *call)
{
	struct group *group = call->group;
	struct leg *leg;

	for (int side = SIDE_MCPTT; side <= SIDE_LMR; side++)
		dict_foreach (leg, &call->legs[side])
			free_leg(leg);
	if (is_controlling(call))
		dict_remove(&group->groupcall->sessions, session_token(call->session));
	conference_free(call);
	dict_clear(&call->declined, NULL);
	timer_stop(&call->hang);
	timer_stop(&call->limit);
	timer_stop(&call->offer);
	party_free(&call->caller);
	free(call->session);
	free(call);
	group->call = NULL;
	group->groupcall->calls--;
	group_tidy(group);
}

struct call *call_by_session(const struct groupcall *groupcall, const char *session)
{
	return dict_get(&groupcall->sessions, session_token(session));
}

struct call *call_of(const struct groupcall *groupcall, const struct event *event)
{
	const struct group *group = group_of(groupcall, event);

	return group ? group->call : call_by_session(groupcall, event_str(event, "session"));
}
