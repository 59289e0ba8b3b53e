/* The floor participant that we play for a local user (TS 24.380 6.2.4). */
#ifndef IWF_FLOOR_PROXY_H
#define IWF_FLOOR_PROXY_H

#include "relay.h"

enum proxy_state {
	NO_PERMISSION,
	PENDING_REQUEST,
	HAS_PERMISSION,
	PENDING_RELEASE,
	QUEUED,
	WAITS_HERE, /* ours: for a rival to finish, or for a leg; the arbiter knows nothing of it */
};

struct proxy {
	struct sender sender;
	struct relay *relay;
	enum proxy_state state;
	struct leg *leg; /* to the arbiter, as chosen when it last asked; or NULL */
	usec_t stamp;

	size_t position;    /* among those who wait here, as last told */
	bool implicit;	    /* the call.request carried this request */
	bool took_over;	    /* it carries on what another radio began on its leg */
	bool superseded;    /* the next denial may be for the lower request that this replaced */
	bool holds_locally; /* it has the floor of a linked talkgroup */
	struct timer retry;
	int tries;
	struct timer silence; /* T1; after its release, until its voice has expired */
};

static inline bool proxy_is_talking(const struct proxy *proxy)
{
	return proxy->holds_locally || proxy->state == HAS_PERMISSION;
}

/* Whether it has or wants the floor. */
static inline bool proxy_is_active(const struct proxy *proxy)
{
	return proxy->state != NO_PERMISSION && proxy->state != PENDING_RELEASE;
}

static inline bool proxy_is_known_to_arbiter(const struct proxy *proxy)
{
	return proxy_is_active(proxy) && proxy->state != WAITS_HERE;
}

static inline struct call *proxy_call(const struct proxy *proxy)
{
	return proxy->relay->call;
}

static inline struct talker *proxy_talker(struct proxy *proxy)
{
	return &proxy->sender.talker;
}

void proxy_free(struct proxy *proxy);

/* Also ends the tries of the old state. */
void proxy_enter(struct proxy *proxy, enum proxy_state state);

/* Restarts T1. */
void proxy_keep_in_mind(struct proxy *proxy);

/* Where its voice may go in its present state; and lets its burst know. */
struct reach proxy_reach(const struct proxy *proxy);
void proxy_update_burst(struct proxy *proxy);

/* To the user. `verdict` is the arbiter's, or NULL. Position 0 is "not queued". */
void proxy_send_grant(struct proxy *proxy, const struct event *verdict);
void proxy_send_position(struct proxy *proxy, size_t position);

/* A denial and a revoke. On a linked talkgroup its radio talks on, and gets media.refused. */
void proxy_fail(struct proxy *proxy, int cause, const char *result);
void proxy_lose_floor(struct proxy *proxy, int cause);

void proxy_send_release(struct proxy *proxy);

/* We take its floor or its place away, so the arbiter has to be told as well. */
void proxy_oust(struct proxy *proxy, int revoke_cause, int deny_cause, const char *result);

/* It has permission; and then its voice goes out, and its release if the press is over. */
void proxy_begin_talking(struct proxy *proxy);
void proxy_play_out(struct proxy *proxy);

/* Without a leg it waits, as long as voice may, for a name and the leg that goes with it. */
void proxy_wait_for_name(struct proxy *proxy);

/* The press is over. The first says nothing to the arbiter; the second gives up what it has. */
void proxy_let_go(struct proxy *proxy);
void proxy_withdraw(struct proxy *proxy, enum result why);

/* The first of those while its voice waits, and otherwise the second. */
void proxy_end_press(struct proxy *proxy, enum result why);

/* The leg to the arbiter that it has used, or waits for, has gone. */
void proxy_lose_leg(struct proxy *proxy, const struct leg *leg, const char *result);

/* Its own leg has gone. */
void proxy_leave(struct proxy *proxy);

/* It loses its place or the floor, and what it goes on transmitting is no new request. */
void proxy_evict(struct proxy *proxy, int cause);

#endif
