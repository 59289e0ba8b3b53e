/*
 * Clause numbers are those of TS 24.380. Radios go through the same table, but as TS 29.380 has it
 * they just transmit: their voice is a request, and nothing is repeated to them. Whoever releases
 * while its voice waits keeps its place until that voice has been played or has expired.
 */
#include "participant.h"

#include "announce.h"
#include "waiting.h"

#define STAMP_BELIEVED_BACK MILLISECONDS(500)

static const char *const state_names[] = {
	[U_NOT_PERMITTED_IDLE] = "U: not permitted and Floor Idle",
	[U_NOT_PERMITTED_TAKEN] = "U: not permitted and Floor Taken",
	[U_PERMITTED] = "U: permitted",
	[U_PENDING_REVOKE] = "U: pending Floor Revoke",
	[U_SENDS_MEDIA] = "U: not permitted but sends media",
};

static struct call *call_of(const struct participant *participant)
{
	return participant->server->call;
}

static bool is_radio(const struct participant *participant)
{
	return participant->sender.talker.side == SIDE_LMR;
}

static enum participant_state state_of(const struct participant *participant)
{
	if (participant->state > U_NOT_PERMITTED_TAKEN)
		return participant->state;
	return participant->server->talker ? U_NOT_PERMITTED_TAKEN : U_NOT_PERMITTED_IDLE;
}

static void tidy(struct participant *participant)
{
	timer_start(&participant->tidy, 0);
}

/* Keeps it in mind for as long as its voice keeps coming. */
static void remember(struct participant *participant)
{
	timer_start(&participant->silence, call_timers(call_of(participant))->t1);
}

/* From the machine of the call */

void participant_update_burst(struct participant *participant)
{
	burst_update(participant->sender.burst, talker_of(participant),
		     reach_all(participant_has_floor(participant)));
}

void participant_grant(struct participant *participant, bool repeat)
{
	const struct call *call = call_of(participant);
	const struct floor_timers *timers = call_timers(call);
	const struct talker *talker = talker_of(participant);
	struct event *granted = talker_message(call, "floor.granted", talker);
	usec_t left = talker->dual ? timers->t12 : timers->t2;
	usec_t silence = talker->dual ? timers->t11 : timers->t1;

	if (participant->state != U_PERMITTED) {
		participant->state = U_PERMITTED;
		participant->repeats = 0;
		sender_forgive(&participant->sender);
		timer_stop(&participant->repeat);

		/* If its press is over, so is its turn, as soon as its voice has gone out. */
		timer_start(&participant->silence, participant->sender.released ? 0 : silence);
		if (burst_waiting(participant->sender.burst))
			timer_start(&participant->limit, left);
	}
	if (timer_running(&participant->limit))
		left = participant->limit.due - call->stage->clock.now;
	participant->sender.unanswered = false;
	event_set_int(granted, "priority", talker->priority);
	event_set_int(granted, "duration", (left + SECONDS(1) - 1) / SECONDS(1));
	event_set_flag(granted, "repeat", repeat);
	stage_send(granted);
}

void participant_deny(struct participant *participant, enum deny_cause cause, const char *result)
{
	talker_deny(call_of(participant), talker_of(participant), (int)cause, result);
	dequeue(participant);
	burst_end(&participant->sender.burst);
	participant->sender.unanswered = false;
	if (is_radio(participant)) {
		sender_refuse(&participant->sender);
		remember(participant);
	}
	tidy(participant);
}

void participant_revoke(struct participant *participant, enum revoke_cause cause)
{
	const struct call *call = call_of(participant);

	participant->state = participant_has_floor(participant) ? U_PENDING_REVOKE : U_SENDS_MEDIA;
	participant->revoke_cause = cause;
	sender_refuse(&participant->sender);
	participant->repeats = 0;
	talker_revoke(call, talker_of(participant), (int)cause, false);
	if (!is_radio(participant))
		timer_start(&participant->repeat, call_timers(call)->t8);
}

void participant_tell_position(struct participant *participant)
{
	const struct server *server = participant->server;
	struct event *info = talker_message(server->call, "floor.queued", talker_of(participant));

	participant->position =
		is_queued(participant) ? queue_find(&server->queue, participant) + 1 : 0;
	participant->sender.unanswered = false;
	event_set_int(info, "position",
		      participant->position ? (int64_t)participant->position : POSITION_NOT_QUEUED);
	event_set_int(info, "priority", talker_of(participant)->priority);
	stage_send(info);
}

void participant_stop(struct participant *participant)
{
	if (participant->state == U_PENDING_REVOKE && participant->revoke_cause != REVOKE_TOO_LONG)
		burst_cut(participant->sender.burst);
	burst_end(&participant->sender.burst);
	participant->state = U_NOT_PERMITTED_IDLE;
	talker_of(participant)->dual = false;
	timer_stop(&participant->limit);
	timer_stop(&participant->repeat);
	if (participant->sender.refused)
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
	struct call *call = call_of(participant);
	struct sender *sender = &participant->sender;
	enum deny_cause bar = talker_bar(call, &sender->talker);

	stop_revoking(participant);
	sender->released = false;
	if (bar) {
		participant_deny(participant, bar, NULL);
		return;
	}
	if (!is_queued(participant))
		participant->stamp = stamp_of(event, call->stage->clock.now);
	talker_ask(call, &sender->talker, event);
	participant_update_burst(participant);
	sender_forgive(&participant->sender);
	sender->by_voice = event_is(event, "media.frame");
	sender->unanswered = true;
	server_dispatch(participant->server, G_REQUEST, participant);
}

/* 6.3.5.5.7 */
static void request_again(struct participant *participant, const struct event *event)
{
	participant_rank(participant, event_level(event));
	server_dispatch(participant->server, G_REQUEST, participant);
}

/* 6.3.5.5.3, 6.3.5.6.5 */
static void release(struct participant *participant, const struct event *event)
{
	sender_forgive(&participant->sender);
	replace_string(&participant->server->last_released,
		       party_key(talker_of(participant)->user));
	server_dispatch(participant->server, G_RELEASE, participant);
}

/* An emergency does not wait for the revoke to run its course. */
static void request_while_revoked(struct participant *participant, const struct event *event)
{
	struct call *call = call_of(participant);
	struct talker asking = talker_from_event(call, event, talker_of(participant)->side);

	if (!talker_is_emergency(&asking)) {
		talker_deny(call, talker_of(participant), DENY_RETRY_LATER, NULL);
		return;
	}
	release(participant, event);
	request(participant, event);
}

static void withdraw(struct participant *participant, enum result why)
{
	if (participant->sender.unanswered || burst_waiting(participant->sender.burst))
		participant_deny(participant, DENY_OTHER, result_name(why));
	dequeue(participant);
	stop_revoking(participant);
	burst_end(&participant->sender.burst);
	timer_stop(&participant->silence);
	sender_release(&participant->sender);
	tidy(participant);
	settle_queue(participant->server);
}

static void withdraw_unless_voice_waits(struct participant *participant, enum result why)
{
	if (!burst_waiting(participant->sender.burst)) {
		withdraw(participant, why);
		return;
	}
	sender_release(&participant->sender);
	timer_start_at(&participant->silence, burst_deadline(participant->sender.burst));
}

/* 6.3.5.3.7, 6.3.5.4.5, 6.3.5.7.4 */
static void withdraw_and_answer(struct participant *participant, const struct event *event)
{
	struct call *call = call_of(participant);

	withdraw_unless_voice_waits(participant, RESULT_CANCELLED);
	if (!is_radio(participant))
		announce_to(call, leg_of(call, talker_of(participant)), false);
}

/* 6.3.5.4.7 */
static void tell_position(struct participant *participant, const struct event *event)
{
	participant_tell_position(participant);
}

static void put_frame(struct participant *participant, const struct event *frame)
{
	participant->sender.released = false;
	sender_note_on_air(&participant->sender);
	burst_put(&participant->sender.burst, call_of(participant), talker_of(participant),
		  reach_all(participant_has_floor(participant)), frame);
}

/* 6.3.5.5.6, 6.3.5.6.4 */
static void forward(struct participant *participant, const struct event *frame)
{
	server_dispatch(participant->server, G_RTP, participant);
	put_frame(participant, frame);
}

static void hold_or_discard(struct participant *participant, const struct event *frame)
{
	sender_note_on_air(&participant->sender);
	remember(participant);
	if (is_queued(participant) && participant->state != U_SENDS_MEDIA)
		put_frame(participant, frame);
	else
		sender_drop_frame(&participant->sender, call_of(participant), frame);
}

static void transmit(struct participant *radio, const struct event *frame)
{
	if (!is_queued(radio) && sender_may_ask_by_voice(&radio->sender))
		request(radio, frame);
	if (participant_has_floor(radio))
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
	participant_revoke(participant, REVOKE_NO_PERMISSION);
	hold_or_discard(participant, frame);
}

/* 6.3.5.3.8 */
static void media_while_idle(struct participant *participant, const struct event *frame)
{
	if (is_radio(participant) ||
	    (!is_queued(participant) &&
	     streq(participant->server->last_released, party_key(talker_of(participant)->user))))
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

	{ U_PENDING_REVOKE, U_REQUEST, request_while_revoked },
	{ U_PENDING_REVOKE, U_RELEASE, release },
	{ U_PENDING_REVOKE, U_RTP, forward },

	{ U_SENDS_MEDIA, U_REQUEST, request },
	{ U_SENDS_MEDIA, U_RELEASE, withdraw_and_answer },
	{ U_SENDS_MEDIA, U_POSITION_REQUEST, tell_position },
	{ U_SENDS_MEDIA, U_RTP, hold_or_discard },
};

void participant_dispatch(struct participant *participant, enum participant_event kind,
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
	stage_unexpected(call_of(participant)->stage, state_names[state]);
}

/* From call control */

bool participant_rank(struct participant *participant, enum level claim)
{
	bool has_risen = talker_rank(call_of(participant), talker_of(participant), claim);

	/* What was refused at a lower level may be granted at this one. */
	if (has_risen)
		sender_forgive(&participant->sender);
	return has_risen;
}

/* 6.3.5.8.2. A talkgroup may give up its channel as the press ends, which withdraws no words. */
void participant_leave(struct participant *participant)
{
	if (participant_has_floor(participant))
		release(participant, NULL);
	else if (participant->sender.released || talker_is_emergency(talker_of(participant)))
		withdraw_unless_voice_waits(participant, RESULT_NOT_PARTICIPANT);
	else
		withdraw(participant, RESULT_NOT_PARTICIPANT);
}

void participant_evict(struct participant *participant, enum deny_cause cause)
{
	if (participant_has_floor(participant)) {
		participant_revoke(participant, REVOKE_NO_PERMISSION);
		server_dispatch(participant->server, G_RELEASE, participant);
	} else if (is_queued(participant)) {
		participant_deny(participant, cause, result_name(RESULT_NOT_PARTICIPANT));
	}
	participant->sender.barred = !participant->sender.released;
}

/* Timers and lifetime */

static void silence_over(void *owner)
{
	struct participant *participant = owner;
	const struct sender *sender = &participant->sender;

	tidy(participant);
	if (is_queued(participant) && (sender->released || sender->by_voice)) {
		withdraw_unless_voice_waits(participant, RESULT_TIMEOUT);
		return;
	}

	/* Its transmission is over, so nothing of it is held against the next. */
	sender_forgive(&participant->sender);
	if (participant_has_floor(participant))
		server_dispatch(participant->server, G_T1, participant);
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
	struct call *call = call_of(participant);

	if (participant->state == U_PERMITTED) {
		server_dispatch(participant->server, G_T20, participant);
	} else if (++participant->repeats < call_timers(call)->c8) {
		talker_revoke(call, talker_of(participant), (int)participant->revoke_cause, true);
		timer_start(&participant->repeat, call_timers(call)->t8);
	}
	tidy(participant);
}

static void free_if_inactive(void *owner)
{
	struct participant *participant = owner;

	if (!participant_has_floor(participant) && !is_queued(participant) &&
	    !timer_running(&participant->silence) && !timer_running(&participant->repeat))
		participant_free(participant);
}

struct participant *participant_new(struct server *server, const struct talker *talker)
{
	struct participant *participant = xalloc(sizeof(*participant));
	struct clock *clock = &server->call->stage->clock;

	participant->server = server;
	sender_init(&participant->sender, &server->participants, talker);
	timer_init(&participant->silence, clock, silence_over, participant);
	timer_init(&participant->limit, clock, limit_reached, participant);
	timer_init(&participant->repeat, clock, repeat_due, participant);
	timer_init(&participant->tidy, clock, free_if_inactive, participant);
	tidy(participant);
	return participant;
}

void participant_free(struct participant *participant)
{
	dequeue(participant);
	timer_stop(&participant->silence);
	timer_stop(&participant->limit);
	timer_stop(&participant->repeat);
	timer_stop(&participant->tidy);
	sender_free(&participant->sender);
	free(participant);
}
