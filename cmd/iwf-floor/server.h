/*
 * The floor control server, for when the IWF arbitrates. server.c is the machine of the call
 * (TS 24.380 6.3.4), participant.c the machine of each participant (6.3.5), and waiting.c the
 * queue.
 */
#ifndef IWF_FLOOR_SERVER_H
#define IWF_FLOOR_SERVER_H

#include "sender.h"

enum server_state {
	G_IDLE,
	G_WINDOW, /* ours: the floor is free, but held back so that the earliest press wins */
	G_TAKEN,
	G_PENDING_REVOKE,
};

enum server_event {
	G_REQUEST,
	G_RTP,
	G_RELEASE,  /* also: the talker has left */
	G_RERANKED, /* ours: levels, priorities or names have changed */
	G_T1,
	G_T2,
	G_T3,
	G_T7,
	G_T20,
	G_WINDOW_OVER,
};

struct server {
	struct call *call;
	enum server_state state;
	struct senders participants; /* only those who are doing something */
	struct participant *talker;
	struct participant *overrider; /* the second talker of a dual floor */
	struct queue queue;	       /* participants, best first */
	char *last_released;	       /* the key of whoever released the floor last */
	struct timer state_timer;      /* T3, T7 or the window, by state */
	int idles_sent;
};

struct server *server_new(struct call *call);

/* Its participants must be freed first. */
void server_free(struct server *server);

/* `from` is NULL for what comes from no participant. An event with no row is discarded. */
void server_dispatch(struct server *server, enum server_event event, struct participant *from);

#endif
