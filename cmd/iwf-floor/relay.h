/*
 * Floor control when another system arbitrates: an MCPTT server for our radios, or the LMR system
 * for MCPTT users. relay.c follows what that arbiter announces, and proxy.c runs the floor
 * participant's machine (TS 24.380 6.2.4) for each user on this side of it.
 */
#ifndef IWF_FLOOR_RELAY_H
#define IWF_FLOOR_RELAY_H

#include "burst.h"

extern const struct arbiter_ops relay_ops;

enum proxy_state {
	NO_PERMISSION,
	PENDING_REQUEST,
	HAS_PERMISSION,
	PENDING_RELEASE,
	QUEUED,
};

enum proxy_event {
	PTT_DOWN,
	PTT_UP,
	ASKS_POSITION,
	VOICE,
	SILENCE,
	GOT_GRANTED,
	GOT_DENY,
	GOT_POSITION,
	GOT_REVOKE,
	GOT_TAKEN,
	GOT_IDLE,
	LEG_JOINED,
	RETRY_DUE, /* T100, T101 or T104 */
};

struct relay {
	struct call *call;
	enum side local_side;
	bool linked; /* the LMR side keeps its own floor, and only asks to be heard beyond */
	struct dict proxies; /* only those who are doing something */

	/* The talker on the arbiter's side */
	bool far_taken;
	struct talker far;
	struct voice *far_voice;
	char *far_voice_key; /* whose voice that is */
	char *far_leg;	     /* the leg that we take it from, of several that carry it */
	struct timer t103;
};

struct proxy {
	struct relay *relay;
	struct talker talker;
	enum proxy_state state;
	usec_t stamp;
	bool gave_priority;
	bool implicit; /* the call.request carried this request */
	bool unanswered;
	bool pressing;
	bool refused;	    /* its voice is no new request */
	bool holds_locally; /* it has the floor of a linked talkgroup */
	struct voice *voice;
	struct timer retry;
	int tries;
	struct timer silence;
	struct timer tidy;
};

/* The local user that is talking, or NULL. */
struct proxy *relay_local_talker(const struct relay *relay);

/* Tells this side who has the floor now, if that has changed. */
void relay_announce(struct relay *relay);

/* The arbiter has given the floor to this side, so its own talker has finished. */
void relay_end_far_burst(struct relay *relay);

#endif
