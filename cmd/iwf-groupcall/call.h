/*
 * A group call and its legs, in either role. Each change goes to the later stages as a call.state.
 * What to do when is decided by controlling.c and participating.c.
 */
#ifndef IWF_GROUPCALL_CALL_H
#define IWF_GROUPCALL_CALL_H

#include "leg.h"

/* What differs between the controlling function and a participant. */
struct role_ops {
	const char *name;
	bool controls;

	/* A call.request that has passed site_admit(). Returns what to refuse it with, if anything.
	 */
	enum result (*request)(struct group *group, const struct event *request);

	/* Somebody has begun to press or talk, and the line is not written yet. */
	void (*press)(struct group *group, const struct event *event);

	void (*accepted)(struct leg *leg);

	/* `verdict` is the response, if there was one. */
	void (*refused)(struct leg *leg, enum result result, const struct event *verdict);

	/* The far end has left. `by` is the user who released an LMR leg, if it says. */
	void (*released)(struct leg *leg, struct party by);

	/* Optional: takes up what should be there and is not. Safe to call at any time. */
	void (*converge)(struct group *group);

	/* A link is back, or the site has changed: what had failed may now work. */
	void (*resume)(struct group *group);

	/* Optional: there is news of an emergency or peril; it is time to offer the call again. */
	void (*alarmed)(struct call *call);
	void (*offer)(void *call);

	void (*member_came)(struct group *group, struct party user, enum side side); /* optional */
	void (*member_left)(struct group *group, struct party user);
	void (*coverage_returned)(struct group *group, const struct event *event);

	/* Nobody has pressed for the hang time. */
	void (*hang_over)(struct call *call);

	/* Optional: the caller of a broadcast has stopped talking. */
	void (*broadcast_over)(struct call *call);

	/* Legs have gone: ends the call if there is no reason to keep it. */
	void (*review)(struct call *call);
};

struct call {
	struct group *group;
	const struct role_ops *role;
	char *session; /* NULL while the MCPTT server has not named it */

	/* What it was set up under: a reload that changes one of these ends the call. */
	enum call_kind kind;
	enum home home;
	enum affiliation_mode affiliation;
	enum floor_arbiter arbiter;

	char *announced; /* its state, as the later stages last heard it */
	usec_t timed_from;
	usec_t silent_since;
	bool broadcast;
	bool e2ee;		 /* its caller asked for encryption */
	enum codec crypto_codec; /* of the encrypted voice that was heard or announced, if any */
	struct party caller;
	enum side caller_side;
	bool members_left_out; /* the limit kept some from being invited */
	bool lmr_called;       /* the LMR side came in by its own doing */
	bool ended;
	struct dict legs[2];	 /* struct leg, by side */
	struct dict declined;	 /* the keys of those not to invite again */
	struct dict left;	 /* of those who hung up, and are invited only for a new reason */
	struct dict subscribers; /* struct party: those who want the list of participants */
	struct timer hang;
	struct timer limit;
	struct timer offer;

	/* See linger.h */
	usec_t last_voice[2];  /* by side */
	struct dict ungranted; /* the radios that have pressed, and had no grant from the server */
	void (*put_off)(struct call *call);
	struct timer linger;
};

/* `cause` is the request or press that starts it, or NULL if the IWF joins on its own. */
struct call *call_start(struct group *group, const struct role_ops *role,
			const struct event *cause);

/* Releases every leg, and frees the call. */
void call_end(struct call *call, const char *reason);

/* Frees the call without a word. */
void call_free(struct call *call);

/* The call that a session identity of ours names, or NULL. */
struct call *call_by_session(const struct groupcall *groupcall, const char *session);

/* The call that an event names by its group, or else by its session; or NULL. */
struct call *call_of(const struct groupcall *groupcall, const struct event *event);

/* Tells the later stages whatever has changed in its level or its settings, and acts on it. */
void call_update(struct call *call);

/* Whether the site still has the group as it was when the call began. */
bool call_fits_site(const struct call *call);

/* Once a request or voice shows encryption, invitations offer the radios' codec too. */
void call_note_crypto(struct call *call, const struct event *event);

/* Starts or stops the hang timer, by whether anyone is pressing. */
void call_watch_silence(struct call *call);

/* Calls each talkgroup that is not in the call, in the name of `user`. */
void call_raise_lmr(struct call *call, struct party user);
void call_release_side(struct call *call, enum side side, const char *reason);

/* Whether any leg on that side has joined. */
bool call_is_up(const struct call *call, enum side side);

/* The LMR side is in the call by its own doing: it sent a call.request, or just pressed. */
void call_enter_lmr(struct call *call, const struct event *cause);

static inline struct leg *leg_find(const struct call *call, enum side side, struct party party)
{
	return dict_get(&call->legs[side], leg_key(side, party));
}

/* What every entrant is told about the call, however late it comes. */
void call_describe(const struct call *call, struct event *event);

/* A call.state for the later stages. */
struct event *call_news(const struct call *call, struct party group, const char *state);

/* Answers a request at once. `call` may be NULL. */
void call_respond(struct stage *stage, const struct call *call, const struct event *request,
		  enum result result, int warning);

#endif
