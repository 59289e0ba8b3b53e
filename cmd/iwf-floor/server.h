/*
 * The floor control server, for when the IWF arbitrates. server.c is the machine of the call
 * (TS 24.380 6.3.4), and participant.c the machine of each participant (6.3.5).
 */
#ifndef IWF_FLOOR_SERVER_H
#define IWF_FLOOR_SERVER_H

#include "burst.h"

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

struct server *server_new(struct call *call);
void server_free(struct server *server);
void server_dispatch(struct server *server, enum server_event event, struct participant *from);

#endif
