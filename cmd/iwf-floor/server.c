/* The floor control server's machine for a call. Clause numbers are those of TS 24.380. */
#include "server.h"

#include "announce.h"
#include "participant.h"
#include "waiting.h"

/* Actions get the participant that the event is from, or NULL for a timer of the call. */

static void announce_talkers(struct server *server)
{
	announce(server->call, server->talker ? talker_of(server->talker) : NULL,
		 server->overrider ? talker_of(server->overrider) : NULL);
}

static void grant(struct server *server, struct participant *winner)
{
	dequeue(winner);
	participant_grant(winner, false);
	announce_talkers(server);
	participant_update_burst(winner);
}

/* 6.3.4.4.2 */
static void enter_taken(struct server *server, struct participant *winner)
{
	bool was_waiting = is_queued(winner) && server->state != G_WINDOW;

	timer_stop(&server->state_timer);
	server->state = G_TAKEN;
	server->talker = winner;
	grant(server, winner);
	if (was_waiting && talker_of(winner)->side == SIDE_MCPTT)
		timer_start(&winner->repeat, call_timers(server->call)->t20);
	settle_queue(server);
}

static void repeat_idle_later(struct server *server)
{
	const struct floor_timers *timers = call_timers(server->call);

	if (timers->t7 && server->idles_sent < timers->c7)
		timer_start(&server->state_timer, timers->t7);
}

/* 6.3.4.3.2 */
static void enter_idle(struct server *server)
{
	if (server->queue.count) {
		enter_taken(server, queue_at(&server->queue, 0));
		return;
	}
	timer_stop(&server->state_timer);
	server->state = G_IDLE;
	server->idles_sent = 1;
	server->participants.turn++;
	announce_talkers(server);
	repeat_idle_later(server);
}

/* 6.3.4.5.2 */
static void enter_pending_revoke(struct server *server, enum revoke_cause cause)
{
	server->state = G_PENDING_REVOKE;
	timer_stop(&server->talker->silence);
	timer_stop(&server->talker->limit);
	participant_revoke(server->talker, cause);
	timer_start(&server->state_timer, call_timers(server->call)->t3);
}

/* 6.3.4.3.3 */
static void grant_or_open_window(struct server *server, struct participant *from)
{
	usec_t window = call_config(server->call).fair_window;

	if (window == 0 || talker_is_urgent(server->call, talker_of(from))) {
		enter_taken(server, from);
		return;
	}
	server->state = G_WINDOW;
	enqueue(from);
	timer_start(&server->state_timer, window);
}

static void close_window(struct server *server, struct participant *from)
{
	if (server->queue.count)
		enter_taken(server, queue_at(&server->queue, 0));
	else
		server->state = G_IDLE;
}

static void collect(struct server *server, struct participant *from)
{
	enqueue(from);
	if (talker_is_urgent(server->call, talker_of(from)))
		close_window(server, NULL);
}

/* 6.3.4.3.4 */
static void repeat_idle(struct server *server, struct participant *from)
{
	struct leg *leg;

	dict_foreach (leg, &server->call->legs[SIDE_MCPTT])
		announce_to(server->call, leg, true);
	server->idles_sent++;
	repeat_idle_later(server);
}

/* TS 23.283 10.5.4: a radio that cannot be told of a revoke is talked over instead. */
static bool can_be_overridden(const struct server *server)
{
	const struct talker *talker = talker_of(server->talker);

	return talker->side == SIDE_LMR &&
	       site_system(server->call->stage->site, talker->group, ID_GROUP)->dual_floor;
}

static void queue_or_deny(struct server *server, struct participant *from)
{
	enqueue(from);
	settle_queue(server);
}

static void end_override(struct server *server)
{
	participant_stop(server->overrider);
	server->overrider = NULL;
}

/* 6.3.6 */
static void override(struct server *server, struct participant *from)
{
	if (server->overrider) {
		participant_revoke(server->overrider, REVOKE_PREEMPTED);
		end_override(server);
	}
	server->overrider = from;
	talker_of(from)->dual = true;
	grant(server, from);
	settle_queue(server);
}

/* 6.3.4.4.7, 6.3.4.4.8 */
static void preempt_queue_or_deny(struct server *server, struct participant *from)
{
	struct participant *strongest = server->overrider ? server->overrider : server->talker;

	if (from == server->talker || from == server->overrider) {
		participant_grant(from, false);
	} else if (!talker_preempts(server->call, talker_of(from), talker_of(strongest))) {
		queue_or_deny(server, from);
	} else if (can_be_overridden(server) || server->overrider) {
		override(server, from);
	} else {
		enter_pending_revoke(server, REVOKE_PREEMPTED);
		queue_or_deny(server, from);
	}
}

/* The first in the queue is treated as if it asked now, so that it pre-empts if it now can. */
static void reconsider(struct server *server, struct participant *from)
{
	announce_talkers(server);
	if (server->queue.count)
		server_dispatch(server, G_REQUEST, queue_at(&server->queue, 0));
}

/* 6.3.4.5.3. The frame itself goes by way of participant.c. */
static void restart_t1(struct server *server, struct participant *from)
{
	const struct floor_timers *timers = call_timers(server->call);

	timer_start(&from->silence, from == server->overrider ? timers->t11 : timers->t1);
}

/* 6.3.4.4.5 */
static void time_the_burst(struct server *server, struct participant *from)
{
	const struct floor_timers *timers = call_timers(server->call);

	restart_t1(server, from);
	timer_stop(&from->repeat);
	if (!timer_running(&from->limit))
		timer_start(&from->limit, from == server->overrider ? timers->t12 : timers->t2);
}

/* 6.3.4.4.3, 6.3.4.4.6, 6.3.4.4.11, 6.3.4.5.4 to 6.3.4.5.6 */
static void end_burst(struct server *server, struct participant *from)
{
	if (from && from == server->overrider) {
		end_override(server);
	} else {
		participant_stop(server->talker);
		server->talker = server->overrider;
		server->overrider = NULL;
	}
	if (!server->talker) {
		enter_idle(server);
		return;
	}

	/* One of two talkers goes on as the only one. The second learns that from a plain grant. */
	if (talker_of(server->talker)->dual) {
		talker_of(server->talker)->dual = false;
		participant_grant(server->talker, false);
	}
	reconsider(server, NULL);
}

/* 6.3.4.4.4. An emergency may talk on, unless that keeps another emergency waiting. */
static void revoke_long_burst(struct server *server, struct participant *from)
{
	struct participant *next = queue_at(&server->queue, 0);

	if (talker_is_emergency(talker_of(from)) &&
	    !(next && talker_is_emergency(talker_of(next)))) {
		timer_start(&from->limit, call_timers(server->call)->t2);
		return;
	}
	from->sender.barred = true;
	if (!server->overrider) {
		enter_pending_revoke(server, REVOKE_TOO_LONG);
		return;
	}
	participant_revoke(from, REVOKE_TOO_LONG);
	end_burst(server, from);
}

/* 6.3.4.4 */
static void repeat_grant(struct server *server, struct participant *from)
{
	const struct floor_timers *timers = call_timers(server->call);

	if (++from->repeats >= timers->c20)
		return;
	participant_grant(from, true);
	timer_start(&from->repeat, timers->t20);
}

static const struct server_rule {
	enum server_state state;
	enum server_event event;
	void (*action)(struct server *server, struct participant *from);
} rules[] = {
	{ G_IDLE, G_REQUEST, grant_or_open_window },
	{ G_IDLE, G_T7, repeat_idle },

	{ G_WINDOW, G_REQUEST, collect },
	{ G_WINDOW, G_RERANKED, reconsider },
	{ G_WINDOW, G_WINDOW_OVER, close_window },

	{ G_TAKEN, G_REQUEST, preempt_queue_or_deny },
	{ G_TAKEN, G_RTP, time_the_burst },
	{ G_TAKEN, G_RELEASE, end_burst },
	{ G_TAKEN, G_RERANKED, reconsider },
	{ G_TAKEN, G_T1, end_burst },
	{ G_TAKEN, G_T2, revoke_long_burst },
	{ G_TAKEN, G_T20, repeat_grant },

	{ G_PENDING_REVOKE, G_REQUEST, queue_or_deny },
	{ G_PENDING_REVOKE, G_RTP, restart_t1 },
	{ G_PENDING_REVOKE, G_RELEASE, end_burst },
	{ G_PENDING_REVOKE, G_RERANKED, reconsider },
	{ G_PENDING_REVOKE, G_T1, end_burst },
	{ G_PENDING_REVOKE, G_T3, end_burst },
};

void server_dispatch(struct server *server, enum server_event event, struct participant *from)
{
	for (size_t i = 0; i < ARRAY_SIZE(rules); i++) {
		if (rules[i].state == server->state && rules[i].event == event) {
			rules[i].action(server, from);
			return;
		}
	}
}

static void state_timer_expired(void *owner)
{
	static const enum server_event by_state[] = {
		[G_IDLE] = G_T7,
		[G_WINDOW] = G_WINDOW_OVER,
		[G_PENDING_REVOKE] = G_T3,
	};
	struct server *server = owner;

	server_dispatch(server, by_state[server->state], NULL);
}

struct server *server_new(struct call *call)
{
	struct server *server = xalloc(sizeof(*server));

	server->call = call;
	timer_init(&server->state_timer, &call->stage->clock, state_timer_expired, server);
	return server;
}

void server_free(struct server *server)
{
	timer_stop(&server->state_timer);
	free(server->last_released);
	free(server);
}
