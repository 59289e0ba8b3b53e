/* Joins the floor control server to a call: finds whom each event is from, and follows the call. */
#include "controller.h"

#include "announce.h"
#include "participant.h"
#include "refusal.h"
#include "waiting.h"

static struct participant *named(struct server *server, const struct talker *from)
{
	struct participant *participant = sender_find(&server->participants, from);

	return participant ? participant : participant_new(server, from);
}

/* Those who wait go first, so that the floor is not handed to one that is about to lose it. */
static void changed(struct call *call)
{
	struct server *server = call->arbiter;
	struct participant *participant;

	dict_foreach (participant, &server->participants.all) {
		enum deny_cause bar = talker_bar(call, talker_of(participant));

		participant_rank(participant, LEVEL_NONE);
		if (bar && is_queued(participant))
			participant_evict(participant, bar);
	}
	sort_queue(server);
	dict_foreach (participant, &server->participants.all)
		if (participant_has_floor(participant) && talker_bar(call, talker_of(participant)))
			participant_evict(participant, DENY_OTHER);
	server_dispatch(server, G_RERANKED, NULL);
	dict_foreach (participant, &server->participants.all)
		participant_update_burst(participant);
}

/* A name or a level that comes in mid-burst counts from then on. */
static struct participant *continued(struct server *server, const struct talker *from,
				     bool is_release)
{
	struct participant *participant = sender_continued(&server->participants, from, is_release);

	if (!participant)
		return participant_new(server, from);

	bool has_new_name = sender_name(&participant->sender, from);

	if (participant_rank(participant, from->asked_level) || has_new_name)
		changed(server->call);
	return participant;
}

/*
 * An LMR system says who has its channel, or that nobody has: so the last radio there has finished,
 * if we missed that. It speaks for no other system's radios.
 */
static void take_lmr_announcement(struct server *server, const struct talker *from,
				  const struct event *event)
{
	struct participant *radio = sender_on_air(&server->participants, from);
	bool is_idle = event_is(event, "floor.idle");

	if (radio && (is_idle || !party_may_be_same(talker_of(radio)->user, from->user)))
		participant_dispatch(radio, U_RELEASE, event);
	if (is_idle)
		return;
	radio = continued(server, from, false);
	if (!participant_has_floor(radio) && !is_queued(radio))
		participant_dispatch(radio, U_REQUEST, event);
	sender_note_on_air(&radio->sender);
}

static void take_event(struct call *call, const struct event *event)
{
	struct server *server = call->arbiter;
	struct talker from = talker_from_event(call, event, event_side(event, "src"));
	bool is_grant = event_is(event, "floor.granted");

	if (sender_is_elsewhere(&server->participants, &from))
		refuse(call->floor, event, RESULT_NOT_PARTICIPANT);
	else if (event_is(event, "media.frame"))
		participant_dispatch(continued(server, &from, false), U_RTP, event);
	else if (event_is(event, "floor.request"))
		participant_dispatch(named(server, &from), U_REQUEST, event);
	else if (event_is(event, "floor.release"))
		participant_dispatch(continued(server, &from, true), U_RELEASE, event);
	else if (event_is(event, "floor.position"))
		participant_dispatch(named(server, &from), U_POSITION_REQUEST, event);
	else if (from.side != SIDE_LMR ||
		 !(is_grant || event_is(event, "floor.taken") || event_is(event, "floor.idle")))
		stage_unexpected(call->stage, server->talker ? "G: Floor Taken" : "G: Floor Idle");
	else if (!is_grant || party_known(from.user))
		take_lmr_announcement(server, &from, event);
}

/* TS 24.380 6.3.5.2.2 */
static void joined(struct call *call, struct leg *leg, const struct event *news)
{
	struct server *server = call->arbiter;
	struct talker entrant = talker_from_event(call, news, leg->side);
	const struct participant *known = sender_find(&server->participants, &entrant);
	bool holds_floor = known && participant_has_floor(known) && leg->side == SIDE_MCPTT;

	/* Asked along with a join, an MCPTT user's request neither pre-empts nor is denied. */
	bool asks = event_bool(news, "implicit_floor", false) &&
		    (!server->talker || leg->side == SIDE_LMR || call_config(call).queueing ||
		     talker_is_emergency(&entrant));

	if (server->talker || !asks || talker_bar(call, &entrant) || call_config(call).fair_window)
		announce_to_entrant(call, leg, news);
	if (asks || holds_floor)
		participant_dispatch(named(server, &entrant), U_REQUEST, news);
}

static void left(struct call *call, const struct leg *leg, const char *reason)
{
	struct server *server = call->arbiter;
	struct queue leavers = { 0 };
	struct participant *participant;

	dict_foreach (participant, &server->participants.all)
		if (leg_carries(call, leg, talker_of(participant)))
			queue_insert(&leavers,
				     participant_has_floor(participant) ? leavers.count : 0,
				     participant);
	while ((participant = queue_pop(&leavers)))
		participant_leave(participant);
}

static void radio_left(struct call *call, struct party radio)
{
	struct server *server = call->arbiter;
	struct participant *participant;

	dict_foreach (participant, &server->participants.all)
		if (party_same(talker_of(participant)->user, radio))
			participant_evict(participant, DENY_OTHER);
	settle_queue(server);
}

static enum activity activity_of(const void *sender)
{
	const struct participant *participant = sender;

	if (participant_has_floor(participant))
		return participant == participant->server->overrider ? OVERRIDING : TALKING;
	return is_queued(participant) ? WAITING : INACTIVE;
}

static void start(struct call *call)
{
	struct server *server = server_new(call);

	server->participants =
		(struct senders){ .clock = &call->stage->clock, .activity = activity_of };
	call->arbiter = server;

	/* The floor is known to be idle, and a leg is told so as it joins. */
	if (call->announcement == 0)
		call->announcement = 1;
	announce(call, NULL, NULL);
}

static void stop(struct call *call, const char *reason)
{
	struct server *server = call->arbiter;
	struct participant *participant;

	dict_foreach (participant, &server->participants.all) {
		if (reason &&
		    (participant->sender.unanswered || burst_waiting(participant->sender.burst)))
			participant_deny(participant, DENY_OTHER, result_name(RESULT_NO_CALL));
		participant_free(participant);
	}
	server_free(server);
}

const struct arbiter_ops controller_ops = {
	.start = start,
	.event = take_event,
	.joined = joined,
	.left = left,
	.changed = changed,
	.radio_left = radio_left,
	.stop = stop,
};
