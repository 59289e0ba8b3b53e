/*
 * The floor control server, for when the IWF arbitrates. server.c is the machine of the call
 * (TS 24.380 6.3.4), and participant.c the machine of each participant (6.3.5).
 */
#ifndef IWF_FLOOR_SERVER_H
#define IWF_FLOOR_SERVER_H

#include "voice.h"

extern const struct arbiter_ops server_ops;

enum server_state {
	G_IDLE,
	G_WINDOW, /* ours: the floor is free, but held back so that the earliest press wins */
	G_TAKEN,
	G_PENDING_REVOKE,
};

enum server_event {
	G_REQUEST,
	G_RTP,
	G_RELEASE, /* also: the talker has left */
	G_T1,
	G_T2,
	G_T3,
	G_T7,
	G_T20,
	G_WINDOW_OVER,
};

enum participant_state {
	U_NOT_PERMITTED_IDLE,
	U_NOT_PERMITTED_TAKEN,
	U_PERMITTED,
	U_PENDING_REVOKE,
	U_SENDS_MEDIA,
};

struct server {
	struct call *call;
	enum server_state state;
	struct dict participants; /* only those who are doing something */
	struct participant *talker;
	struct participant *overrider; /* the second talker of a dual floor */
	struct queue queue;	       /* participants, best first */
	char *last_released;	       /* the key of whoever released the floor last */
	struct timer state_timer;      /* T3, T7 or the window, by state */
	int idles_sent;
};

struct participant {
	struct server *server;
	struct talker talker;
	enum participant_state state; /* either NOT_PERMITTED stands for both */
	usec_t stamp;		      /* when it pressed */
	bool unanswered;
	size_t position; /* as last told; 0: never */
	bool refused;	 /* its voice is no new request while the floor is taken */
	bool barred;	 /* nor when it is free */
	enum revoke_cause revoke_cause;
	struct voice *voice;
	struct timer silence; /* T1 or T11 */
	struct timer limit;   /* T2 or T12 */
	struct timer repeat;  /* T8 or T20 */
	int repeats;
	struct timer tidy;
};

/* server.c */

void server_dispatch(struct server *server, enum server_event event, struct participant *from);

/* participant.c: what the server tells a participant */

void participant_grant(struct participant *participant, bool repeat);
void participant_deny(struct participant *participant, enum deny_cause cause, const char *result);
void participant_revoke(struct participant *participant, enum revoke_cause cause);
void participant_tell_position(struct participant *participant);

/* It has the floor no longer. */
void participant_stop(struct participant *participant);

/* These fill server_ops. */
void participants_take_event(struct call *call, const struct event *event);
void participants_joined(struct call *call, struct leg *leg, const struct event *news);
void participants_left(struct call *call, const struct leg *leg, const char *reason);
void participants_free(struct server *server, const char *reason);

/* waiting.c: the queue */

bool is_queued(const struct participant *participant);

/* Puts it where its level, priority and time stamp place it; behind all equals. */
void enqueue(struct participant *participant);
void dequeue(struct participant *participant);

/* Denies those whom the queue has no room for, and tells the others where they now stand. */
void settle_queue(struct server *server);

#endif
