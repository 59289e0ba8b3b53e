#include "call.h"

#include "conference.h"

#define SESSION_PARAMETER ";gr="
#define LONG_AGO (INT64_MIN / 2)

static const char *session_token(const char *session)
{
	const char *parameter = session ? strstr(session, SESSION_PARAMETER) : NULL;

	return parameter ? parameter + strlen(SESSION_PARAMETER) : NULL;
}

void call_describe(const struct call *call, struct event *event)
{
	event_set_str(event, "kind", call_kind_names[call->kind]);
	event_set_str(event, "session", call->session);
	event_set_flag(event, "broadcast", call->broadcast);
	if (call->broadcast)
		event_set_str(event, "initiator", call->caller.uri);
	claims_describe(call->group, event);
}

struct event *call_news(const struct call *call, struct party group, const char *state)
{
	struct event *event = stage_event(call->group->stage, "call.state", SIDE_IWF, group);

	event_set_str(event, "state", state);
	return event;
}

void call_respond(struct stage *stage, const struct call *call, const struct event *request,
		  enum result result, int warning)
{
	struct event *response = stage_response(stage, request, result);

	if (call && !party_known(event_party(request, ROLE_GROUP)))
		event_set_party(response, ROLE_GROUP, call->group->id);
	if (call && result == RESULT_OK)
		call_describe(call, response);
	if (call && result == RESULT_OK && group_first_claim(call->group) &&
	    !event_has(request, "constituent"))
		claim_describe(group_first_claim(call->group), call->group, response);
	if (warning && event_has(response, "status"))
		event_set_int(response, "warning", warning);
	if (result == RESULT_NO_RESOURCES)
		event_set_int(response, "retry_after", stage->site->retry_after_s);
	stage_send(response);
}

void call_enter_lmr(struct call *call, const struct event *cause)
{
	struct leg *leg = leg_get(call, SIDE_LMR, event_party(cause, ROLE_GROUP));

	leg->leaving = false;
	call_raise_lmr(call, event_party(cause, ROLE_USER));
	if (leg->state == LEG_JOINED && !event_is(cause, "call.request"))
		return;
	leg_take_offer(leg, cause);
	leg_enter(leg, cause);
	call_watch_silence(call);
}

void call_raise_lmr(struct call *call, struct party user)
{
	struct party talkgroup;

	for (size_t i = 0; group_talkgroup(call->group, i, &talkgroup); i++) {
		struct leg *leg = leg_find(call, SIDE_LMR, talkgroup);

		if (leg && !leg->leaving)
			continue;
		leg = leg_get(call, SIDE_LMR, talkgroup);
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
	call->silent_since = call->group->stage->clock.now;
	if (call->group->presses.count)
		timer_stop(&call->hang);
	else
		timer_start(&call->hang, group_config(call->group).hang);
	if (call->put_off == call->role->hang_over)
		call->put_off = NULL;
}

static void hang_over(void *owner)
{
	struct call *call = owner;

	call->role->hang_over(call);
}

static void stop_lingering(void *call)
{
	group_touch(((struct call *)call)->group);
}

static void limit_reached(void *call)
{
	call_end(call, "max_duration");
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

	if (group_level(call->group) == LEVEL_EMERGENCY)
		call->timed_from = USEC_NEVER;
	else if (call->timed_from == USEC_NEVER)
		call->timed_from = call->group->stage->clock.now;

	if (call->role->controls && limit && call->timed_from != USEC_NEVER)
		timer_start_at(&call->limit, call->timed_from + limit);
	else
		timer_stop(&call->limit);
}

/* All that the later stages must know of the call as a whole. Returns whether any of it is new. */
static bool describe_state(struct call *call, struct event *event)
{
	const struct group *group = call->group, *constituent;
	struct group_config config = group_config(group);
	struct event *state = event_new_record();
	const struct event_field *field;
	struct buf text = { 0 };

	event_set_side(state, "dst", SIDE_IWF);
	event_set_str(state, "encryption", encryption_names[config.encryption]);
	if (config.priority > 0)
		event_set_int(state, "priority", config.priority);
	for (size_t i = 1; (constituent = group_part(group, i)); i++)
		event_append(state, "constituents", party_key(constituent->id));
	if (group->regroup)
		for (const struct dict_entry *member = group->regroup->members.first; member;
		     member = member->next)
			event_append(state, "members", member->key);
	call_describe(call, state);
	for (size_t i = 0; (field = event_field_at(state, i)); i++)
		event_copy_key(event, state, field->key);

	/* A server names its session late, which is nothing to the later stages. */
	event_remove(state, "session");
	event_format(state, &text);

	bool is_new = !streq(text.data, call->announced);

	replace_string(&call->announced, text.data);
	buf_free(&text);
	event_free(state);
	return is_new;
}

void call_update(struct call *call)
{
	struct event *changed = call_news(call, call->group->id, "changed");

	limit_duration(call);
	if (!describe_state(call, changed)) {
		event_free(changed);
		return;
	}
	stage_send(changed);
	if (call->role->alarmed && group_level(call->group) != LEVEL_NONE)
		call->role->alarmed(call);
}

bool call_fits_site(const struct call *call)
{
	struct group_config config = group_config(call->group);

	return config.kind == call->kind && config.home == call->home &&
	       config.affiliation == call->affiliation && config.floor == call->arbiter;
}

void call_note_crypto(struct call *call, const struct event *event)
{
	if (event_has(event, "crypto") || event_bool(event, "e2ee", false))
		call->crypto_codec = site_system(call->group->stage->site,
						 event_party(event, ROLE_GROUP), ID_GROUP)
					     ->codec;
}

struct call *call_start(struct group *group, const struct role_ops *role, const struct event *cause)
{
	struct group_config config = group_config(group);
	struct clock *clock = &group->stage->clock;
	struct call *call = xalloc(sizeof(*call));

	*call = (struct call){
		.group = group,
		.role = role,
		.home = config.home,
		.affiliation = config.affiliation,
		.arbiter = config.floor,
		.timed_from = clock->now,
		.kind = config.kind,
		.caller_side = SIDE_IWF,
		.crypto_codec = CODEC_NONE,
		.last_voice = { LONG_AGO, LONG_AGO },
	};
	if (cause) {
		call->broadcast = event_bool(cause, "broadcast", false) && config.kind != KIND_CHAT;
		call->e2ee = event_bool(cause, "e2ee", false) && config.kind != KIND_CHAT;
		call_note_crypto(call, cause);
		call->caller = party_copy(event_party(cause, ROLE_USER));
		call->caller_side = event_side(cause, "src");
	}
	timer_init(&call->hang, clock, hang_over, call);
	timer_init(&call->limit, clock, limit_reached, call);
	timer_init(&call->linger, clock, stop_lingering, call);
	timer_init(&call->offer, clock, role->offer, call);
	if (call->role->controls)
		allocate_session(call);
	limit_duration(call);
	group->call = call;
	group->groupcall->calls++;

	struct event *started = call_news(call, group->id, "started");

	event_set_party(started, ROLE_USER, call->caller);
	event_set_str(started, "role", call->role->name);
	describe_state(call, started);
	stage_send(started);
	return call;
}

void call_end(struct call *call, const char *reason)
{
	struct event *ended = call_news(call, call->group->id, "ended");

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
			leg_free(leg);
	if (call->role->controls)
		dict_remove(&group->groupcall->sessions, session_token(call->session));
	conference_free(call);
	dict_clear(&call->declined, NULL);
	dict_clear(&call->left, NULL);
	dict_clear(&call->ungranted, NULL);
	free(call->announced);
	timer_stop(&call->hang);
	timer_stop(&call->limit);
	timer_stop(&call->offer);
	timer_stop(&call->linger);
	party_free(&call->caller);
	free(call->session);
	free(call);
	group->call = NULL;
	group->groupcall->calls--;
	group_touch(group);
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
