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

enum proxy_event {
	PTT_DOWN,
	PTT_UP,
	ASKS_POSITION,
	VOICE,
	SILENCE,
	LIFTED, /* its level has risen */
	NAMED,
	GOT_GRANTED,
	GOT_DENY,
	GOT_POSITION,
	GOT_REVOKE,
	GOT_TAKEN,
	GOT_IDLE,
	LEG_JOINED,
	RETRY_DUE, /* T100, T101 or T104 */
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

struct proxy *proxy_new(struct relay *relay, const struct talker *talker);
void proxy_free(struct proxy *proxy);

/* `event` is NULL for a timer. Reports an event that the state has no rule for. */
void proxy_dispatch(struct proxy *proxy, enum proxy_event kind, const struct event *event);

/* The leg to the arbiter that it has used, or waits for, has gone. */
void proxy_lose_leg(struct proxy *proxy, const struct leg *leg, const char *result);

/* Its own leg has gone. */
void proxy_leave(struct proxy *proxy);

/* It loses its place or the floor, and what it goes on transmitting is no new request. */
void proxy_evict(struct proxy *proxy, int cause);

/* Serves those who wait here and need not, and frees those who have nothing to do. */
void proxies_review(struct relay *relay);

#endif
