/*
 * The floor control server's machine for each participant. Clause numbers are those of TS 24.380.
 * Radios go through the same table, but as TS 29.380 has it they just transmit: their voice is a
 * request, and nothing is repeated to them.
 */
#include "participant.h"

#include "refusal.h"
#include "waiting.h"

#define STAMP_BELIEVED_BACK MILLISECONDS(500)

enum participant_event {
	U_REQUEST,
	U_RELEASE,
	U_POSITION_REQUEST,
	U_RTP,
};

static const char *const state_names[] = {
	[U_NOT_PERMITTED_IDLE] = "U: not permitted and Floor Idle",
	[U_NOT_PERMITTED_TAKEN] = "U: not permitted and Floor Taken",
	[U_PERMITTED] = "U: permitted",
	[U_PENDING_REVOKE] = "U: pending Floor Revoke",
	[U_SENDS_MEDIA] = "U: not permitted but sends media",
};

static bool is_radio(const struct participant *participant)
{
	return participant->talker.side == SIDE_LMR;
}

static bool has_floor(const struct participant *participant)
{
	return participant->state == U_PERMITTED || participant->state == U_PENDING_REVOKE;
}

static enum participant_state state_of(const struct participant *participant)
{
	if (participant->state > U_NOT_PERMITTED_TAKEN)
		return participant->state;
	return participant->server->talker ? U_NOT_PERMITTED_TAKEN : U_NOT_PERMITTED_IDLE;
}

/* Lifetime */

static void free_participant(struct participant *participant, const char *reason)
{
	dequeue(participant);
	voice_end(&participant->voice, reason);
	timer_stop(&participant->silence);
	timer_stop(&participant->limit);
	timer_stop(&participant->repeat);
	timer_stop(&participant->tidy);
	dict_remove(&participant->server->participants, party_key(participant->talker.user));
	talker_free(&participant->talker);
	free(participant);
}

static void free_if_inactive(void *owner)
{
	struct participant *participant = owner;

	if (!has_floor(participant) && !is_queued(participant) &&
	    !timer_running(&participant->silence) && !timer_running(&participant->repeat))
		free_participant(participant, "no_floor");
}

static void tidy(struct participant *participant)
{
	timer_start(&participant->tidy, 0);
}

/* Keeps it in mind for as long as its voice keeps coming. */
static void remember(struct participant *participant)
{
	timer_start(&participant->silence, call_timers(participant->server->call)->t1);
}

static void silence_over(void *owner)
{
	struct participant *participant = owner;

	if (has_floor(participant))
		server_dispatch(participant->server, G_T1, participant);
	timer_stop(&participant->silence);
	participant->refused = participant->barred = false;
	tidy(participant);
}

static void limit_reached(void *owner)
{
	struct participant *participant = owner;

	server_dispatch(participant->server, G_T2, participant);
}

/* T20, or T8 (6.3.5.6.3, 6.3.5.7.3) */
static void repeat_due(void *owner)
{
	struct participant *participant = owner;
	struct call *call = participant->server->call;

	if (participant->state == U_PERMITTED) {
		server_dispatch(participant->server, G_T20, participant);
	} else if (++participant->repeats < call_timers(call)->c8) {
		talker_revoke(call, &participant->talker, (int)participant->revoke_cause, true);
		timer_start(&participant->repeat, call_timers(call)->t8);
	}
	tidy(participant);
}

static struct participant *new_participant(struct server *server, const struct talker *talker)
{
	struct participant *participant = xalloc(sizeof(*participant));
	struct clock *clock = &server->call->stage->clock;

	participant->server = server;
	talker_set(&participant->talker, talker);
	timer_init(&participant->silence, clock, silence_over, participant);
	timer_init(&participant->limit, clock, limit_reached, participant);
	timer_init(&participant->repeat, clock, repeat_due, participant);
	timer_init(&participant->tidy, clock, free_if_inactive, participant);
	dict_put(&server->participants, party_key(talker->user), participant);
	return participant;
}

/* From the machine of the call */

void participant_grant(struct participant *participant, bool repeat)
{
	const struct call *call = participant->server->call;
	const struct floor_timers *timers = call_timers(call);
	struct event *granted = talker_message(call, "floor.granted", &participant->talker);
	usec_t left = participant->talker.dual ? timers->t12 : timers->t2;

	if (participant->state != U_PERMITTED) {
		participant->state = U_PERMITTED;
		participant->repeats = 0;
		participant->refused = participant->barred = false;
		timer_stop(&participant->repeat);
		timer_start(&participant->silence,
			    participant->talker.dual ? timers->t11 : timers->t1);
		if (voice_held(participant->voice))
			timer_start(&participant->limit, left);
	}
	if (timer_running(&participant->limit))
		left = participant->limit.due - call->stage->clock.now;
	participant->unanswered = false;
	event_set_int(granted, "priority", participant->talker.priority);
	event_set_int(granted, "duration", (left + SECONDS(1) - 1) / SECONDS(1));
	event_set_flag(granted, "repeat", repeat);
	stage_send(granted);
}

void participant_deny(struct participant *participant, enum deny_cause cause, const char *result)
{
	talker_deny(participant->server->call, &participant->talker, (int)cause, result);
	dequeue(participant);
	voice_end(&participant->voice, "no_floor");
	participant->unanswered = false;
	participant->refused = is_radio(participant);
	tidy(participant);
}

void participant_revoke(struct participant *participant, enum revoke_cause cause)
{
	const struct call *call = participant->server->call;

	participant->state = has_floor(participant) ? U_PENDING_REVOKE : U_SENDS_MEDIA;
	participant->revoke_cause = cause;
	participant->refused = true;
	participant->repeats = 0;
	talker_revoke(call, &participant->talker, (int)cause, false);
	if (!is_radio(participant))
		timer_start(&participant->repeat, call_timers(call)->t8);
}

void participant_tell_position(struct participant *participant)
{
	const struct server *server = participant->server;
	struct event *info = talker_message(server->call, "floor.queued", &participant->talker);

	participant->position =
		is_queued(participant) ? queue_find(&server->queue, participant) + 1 : 0;
	participant->unanswered = false;
	event_set_int(info, "position",
		      participant->position ? (int64_t)participant->position : POSITION_NOT_QUEUED);
	event_set_int(info, "priority", participant->talker.priority);
	stage_send(info);
}

void participant_stop(struct participant *participant)
{
	participant->state = U_NOT_PERMITTED_IDLE;
	voice_end(&participant->voice, "no_floor");
	participant->talker.dual = false;
	timer_stop(&participant->limit);
	timer_stop(&participant->repeat);
	if (participant->refused)
		remember(participant);
	else
		timer_stop(&participant->silence);
	tidy(participant);
}

/* From the participant */

static void stop_revoking(struct participant *participant)
{
	if (participant->state != U_SENDS_MEDIA)
		return;
	participant->state = U_NOT_PERMITTED_IDLE;
	timer_stop(&participant->repeat);
}

/* A stamp is believed only so far back, and never from the future: nobody gains much by lying. */
static usec_t stamp_of(const struct event *request, usec_t now)
{
	usec_t claimed = event_time(request, "requested_at", now);

	return CLAMP(claimed, now - STAMP_BELIEVED_BACK, now);
}

/* 6.3.5.3.4, 6.3.5.4.4 */
static void request(struct participant *participant, const struct event *event)
{
	struct server *server = participant->server;
	struct talker asking = talker_from_event(server->call, event, participant->talker.side);
	enum deny_cause bar = call_bars(server->call, &participant->talker);

	stop_revoking(participant);
	if (bar) {
		participant_deny(participant, bar, NULL);
		participant->barred = true;
		return;
	}
	if (!is_queued(participant))
		participant->stamp = stamp_of(event, server->call->stage->clock.now);
	participant->talker.priority = asking.priority;
	participant->talker.level = asking.level;
	participant->refused = participant->barred = false;
	participant->unanswered = true;
	server_dispatch(server, G_REQUEST, participant);
}

/* 6.3.5.5.7 */
static void request_again(struct participant *participant, const struct event *event)
{
	server_dispatch(participant->server, G_REQUEST, participant);
}

static void deny_while_revoked(struct participant *participant, const struct event *event)
{
	talker_deny(participant->server->call, &participant->talker, DENY_RETRY_LATER, NULL);
}

static void withdraw(struct participant *participant, const char *result)
{
	if (participant->unanswered)
		participant_deny(participant, DENY_OTHER, result);
	dequeue(participant);
	stop_revoking(participant);
	voice_end(&participant->voice, "no_floor");
	timer_stop(&participant->silence);
	participant->refused = participant->barred = false;
	settle_queue(participant->server);
}

/* 6.3.5.3.7, 6.3.5.4.5, 6.3.5.7.4 */
static void withdraw_and_answer(struct participant *participant, const struct event *event)
{
	struct call *call = participant->server->call;
	struct leg *leg = leg_find(call, SIDE_MCPTT, participant->talker.user);

	withdraw(participant, result_name(RESULT_CANCELLED));
	if (!leg)
		leg = leg_find(call, SIDE_MCPTT, (struct party){ 0 });
	if (leg && !is_radio(participant))
		call_tell(call, leg, false);
}

/* 6.3.5.5.3, 6.3.5.6.5 */
static void release(struct participant *participant, const struct event *event)
{
	participant->refused = participant->barred = false;
	replace_string(&participant->server->last_released, party_key(participant->talker.user));
	server_dispatch(participant->server, G_RELEASE, participant);
}

/* 6.3.5.4.7 */
static void tell_position(struct participant *participant, const struct event *event)
{
	participant_tell_position(participant);
}

/* 6.3.5.5.6, 6.3.5.6.4 */
static void forward(struct participant *participant, const struct event *frame)
{
	server_dispatch(participant->server, G_RTP, participant);
	voice_put(&participant->voice, participant->server->call, &participant->talker, frame,
		  true);
}

static void discard(struct participant *participant, const struct event *frame)
{
	remember(participant);
	voice_drop_frame(participant->server->call->stage, frame, "no_floor");
}

static void hold_or_discard(struct participant *participant, const struct event *frame)
{
	if (!is_queued(participant)) {
		discard(participant, frame);
		return;
	}
	remember(participant);
	voice_put(&participant->voice, participant->server->call, &participant->talker, frame,
		  false);
}

static void transmit(struct participant *radio, const struct event *frame)
{
	if (!is_queued(radio) && !radio->barred && !(radio->refused && radio->server->talker))
		request(radio, frame);
	if (has_floor(radio))
		forward(radio, frame);
	else
		hold_or_discard(radio, frame);
}

/* 6.3.5.4.6 */
static void revoke_stray_media(struct participant *participant, const struct event *frame)
{
	if (is_radio(participant)) {
		transmit(participant, frame);
		return;
	}
	discard(participant, frame);
	participant_revoke(participant, REVOKE_NO_PERMISSION);
}

/* 6.3.5.3.8 */
static void media_while_idle(struct participant *participant, const struct event *frame)
{
	if (is_radio(participant) ||
	    (!is_queued(participant) &&
	     streq(participant->server->last_released, party_key(participant->talker.user))))
		revoke_stray_media(participant, frame);
	else
		hold_or_discard(participant, frame);
}

static const struct participant_rule {
	enum participant_state state;
	enum participant_event event;
	void (*action)(struct participant *participant, const struct event *event);
} rules[] = {
	{ U_NOT_PERMITTED_IDLE, U_REQUEST, request },
	{ U_NOT_PERMITTED_IDLE, U_RELEASE, withdraw_and_answer },
	{ U_NOT_PERMITTED_IDLE, U_POSITION_REQUEST, tell_position },
	{ U_NOT_PERMITTED_IDLE, U_RTP, media_while_idle },

	{ U_NOT_PERMITTED_TAKEN, U_REQUEST, request },
	{ U_NOT_PERMITTED_TAKEN, U_RELEASE, withdraw_and_answer },
	{ U_NOT_PERMITTED_TAKEN, U_POSITION_REQUEST, tell_position },
	{ U_NOT_PERMITTED_TAKEN, U_RTP, revoke_stray_media },

	{ U_PERMITTED, U_REQUEST, request_again },
	{ U_PERMITTED, U_RELEASE, release },
	{ U_PERMITTED, U_RTP, forward },

	{ U_PENDING_REVOKE, U_REQUEST, deny_while_revoked },
	{ U_PENDING_REVOKE, U_RELEASE, release },
	{ U_PENDING_REVOKE, U_RTP, forward },

	{ U_SENDS_MEDIA, U_REQUEST, request },
	{ U_SENDS_MEDIA, U_RELEASE, withdraw_and_answer },
	{ U_SENDS_MEDIA, U_POSITION_REQUEST, tell_position },
	{ U_SENDS_MEDIA, U_RTP, discard },
};

static void dispatch(struct participant *participant, enum participant_event kind,
		     const struct event *event)
{
	enum participant_state state = state_of(participant);

	tidy(participant);
	for (size_t i = 0; i < ARRAY_SIZE(rules); i++) {
		if (rules[i].state == state && rules[i].event == kind) {
			rules[i].action(participant, event);
			return;
		}
	}
	stage_unexpected(participant->server->call->stage, state_names[state]);
}

/* Which participant an event is from */

static struct participant *talking_radio(const struct server *server)
{
	if (server->talker && is_radio(server->talker))
		return server->talker;
	return server->overrider && is_radio(server->overrider) ? server->overrider : NULL;
}

/* P25 may name the talker only some frames into the burst. */
static void give_name(struct participant *radio, struct party name)
{
	struct server *server = radio->server;

	dict_remove(&server->participants, party_key(radio->talker.user));
	party_replace(&radio->talker.user, name);
	dict_put(&server->participants, party_key(name), radio);
	if (!has_floor(radio))
		return;
	if (call_bars(server->call, &radio->talker)) {
		participant_revoke(radio, REVOKE_NO_PERMISSION);
		radio->barred = true;
		server_dispatch(server, G_RELEASE, radio);
		return;
	}
	call_announce(server->call, &radio->talker);
	voice_permit(radio->voice, &radio->talker);
}

static struct participant *find_sender(struct server *server, const struct talker *sender,
				       bool continues_burst)
{
	struct participant *participant = dict_get(&server->participants, party_key(sender->user));
	struct participant *unnamed = dict_get(&server->participants, "");

	if (participant || !continues_burst || sender->side != SIDE_LMR)
		return participant ? participant : new_participant(server, sender);
	if (!party_known(sender->user) && talking_radio(server))
		return talking_radio(server);
	if (!unnamed)
		return new_participant(server, sender);
	give_name(unnamed, sender->user);
	return unnamed;
}

/* The LMR system says who has its channel: so the last radio has finished, if we missed that. */
static void take_lmr_announcement(struct server *server, const struct talker *sender,
				  const struct event *event)
{
	struct participant *radio = talking_radio(server);

	if (radio && party_known(radio->talker.user) &&
	    !party_same(radio->talker.user, sender->user))
		release(radio, event);
	radio = find_sender(server, sender, true);
	if (!has_floor(radio) && !is_queued(radio))
		dispatch(radio, U_REQUEST, event);
}

void participants_take_event(struct call *call, const struct event *event)
{
	struct server *server = call->arbiter;
	struct talker sender = talker_from_event(call, event, event_side(event, "src"));
	bool from_lmr = sender.side == SIDE_LMR;
	const struct participant *namesake =
		dict_get(&server->participants, party_key(sender.user));

	/* What names a user of the other side is that side's own announcement coming back. */
	if (namesake && namesake->talker.side != sender.side)
		call_refuse(call->stage, event, RESULT_NOT_PARTICIPANT);
	else if (event_is(event, "media.frame"))
		dispatch(find_sender(server, &sender, true), U_RTP, event);
	else if (event_is(event, "floor.request"))
		dispatch(find_sender(server, &sender, false), U_REQUEST, event);
	else if (event_is(event, "floor.release"))
		dispatch(find_sender(server, &sender, true), U_RELEASE, event);
	else if (event_is(event, "floor.position"))
		dispatch(find_sender(server, &sender, false), U_POSITION_REQUEST, event);
	else if (from_lmr && event_is(event, "floor.idle") && talking_radio(server))
		dispatch(talking_radio(server), U_RELEASE, event);
	else if (from_lmr && (event_is(event, "floor.taken") ||
			      (event_is(event, "floor.granted") && party_known(sender.user))))
		take_lmr_announcement(server, &sender, event);
	else if (!from_lmr || !(event_is(event, "floor.idle") || event_is(event, "floor.granted")))
		stage_unexpected(call->stage, server->talker ? "G: Floor Taken" : "G: Floor Idle");
}

/* 6.3.5.2.2 */
void participants_joined(struct call *call, struct leg *leg, const struct event *news)
{
	struct server *server = call->arbiter;
	struct talker entrant = talker_from_event(call, news, leg->side);
	const struct participant *known = dict_get(&server->participants, party_key(entrant.user));
	bool holds_floor = known && has_floor(known) && leg->side == SIDE_MCPTT;

	/* Asked along with a join, an MCPTT user's request neither pre-empts nor is denied. */
	bool asks = event_bool(news, "implicit_floor", false) &&
		    (!server->talker || leg->side == SIDE_LMR || call_config(call).queueing ||
		     entrant.level == LEVEL_EMERGENCY);

	if (server->talker || !asks || call_bars(call, &entrant) || call_config(call).fair_window)
		call_tell_entrant(call, leg, news);
	if (asks || holds_floor)
		dispatch(find_sender(server, &entrant, false), U_REQUEST, news);
}

/* 6.3.5.8.2 */
void participants_left(struct call *call, const struct leg *leg, const char *reason)
{
	struct server *server = call->arbiter;
	struct participant *participant;

	dict_foreach (participant, &server->participants) {
		if (leg_carries(call, leg, &participant->talker) && !has_floor(participant)) {
			withdraw(participant, result_name(RESULT_NOT_PARTICIPANT));
			tidy(participant);
		}
	}
	dict_foreach (participant, &server->participants)
		if (leg_carries(call, leg, &participant->talker) && has_floor(participant))
			release(participant, NULL);
}

void participants_free(struct server *server, const char *reason)
{
	struct participant *participant;

	dict_foreach (participant, &server->participants) {
		if (reason && participant->unanswered)
			participant_deny(participant, DENY_OTHER, result_name(RESULT_NO_CALL));
		free_participant(participant, or_else(reason, "end_of_input"));
	}
}
