/* One side's part in a call: a talkgroup, or a session with MCPTT. Each change is a call.state. */
#ifndef IWF_GROUPCALL_LEG_H
#define IWF_GROUPCALL_LEG_H

#include "base/queue.h"
#include "claim.h"

enum leg_state {
	LEG_INVITED, /* we wait for their answer */
	LEG_ASKING,  /* they wait for ours */
	LEG_JOINED,
};

struct leg {
	struct call *call;
	enum side side;

	/*
	 * Toward LMR, the talkgroup. Toward MCPTT: when controlling, the member (unknown for an
	 * offer to whoever is there); when participating, the radio or the IWF's identity.
	 */
	struct party party;
	enum leg_state state;
	struct codec_list codecs;
	bool came_unasked;   /* toward LMR: a radio brought it in */
	bool implicit_floor; /* the request that made the leg also asked for the floor */
	int priority;	     /* of that request; -1 if it gave none */
	struct queue owed;   /* requests that are answered when the leg joins or fails */
	struct timer timer;
	uint64_t carries; /* the revision of the claim that its invitation told of, or 0 */
	bool leaving;	  /* the LMR side has released it, but its speech may still be waiting */
	struct party released_by;
};

/* Finds the leg, or makes one in LEG_ASKING. */
struct leg *leg_get(struct call *call, enum side side, struct party party);

/* A call.request for this leg in the name of `user`, for leg_invite() to send. */
struct event *leg_invitation(struct leg *leg, struct party user);

/* Has the invitation tell of this claim and no other; with NULL, of none. */
void leg_carry(struct leg *leg, const struct claim *claim, struct event *invitation);
void leg_invite(struct leg *leg, struct event *invitation);

/* Takes the codecs and floor request that the far end gave. */
void leg_take_offer(struct leg *leg, const struct event *event);

/* Keeps a request to answer later, and limits the wait for a leg that is asking. */
void leg_owe(struct leg *leg, const struct event *request);

/* Answers what is owed with success and `warning` (or 0), and announces the leg. */
void leg_join(struct leg *leg, int warning);

/* As above, for an LMR leg that a radio brings in by its request or press. */
void leg_enter(struct leg *leg, const struct event *cause);

/* Answers what is owed with the failure, and frees the leg. */
void leg_drop(struct leg *leg, enum result result, const struct event *verdict);

/* Tells the far end, then drops the leg. */
void leg_release(struct leg *leg, const char *reason);

/* As above, for a radio that gives up: what it is owed is answered as cancelled. */
void leg_withdraw(struct leg *leg);

/* Frees it without a word. */
void leg_free(struct leg *leg);

#endif
