/* A call as floor control sees it: its legs, and what each has been told about the floor. */
#ifndef IWF_FLOOR_CALL_H
#define IWF_FLOOR_CALL_H

#include "base/queue.h"
#include "stage/stage.h"

/* TS 24.380 8.2.6.2 */
enum deny_cause {
	DENY_TAKEN = 1,
	DENY_RETRY_LATER = 4,
	DENY_RECEIVE_ONLY = 5,
	DENY_QUEUE_FULL = 7,
	DENY_OTHER = 255,
};

/* TS 24.380 8.2.10.2 */
enum revoke_cause {
	REVOKE_TOO_LONG = 2,
	REVOKE_NO_PERMISSION = 3,
	REVOKE_PREEMPTED = 4,
	REVOKE_OTHER = 255,
};

#define POSITION_NOT_QUEUED 254

struct floor {
	struct stage stage;
	struct dict calls;
	bool open; /* every group is in a call */
};

struct leg {
	enum side side;
	struct party
		party; /* as in call.state: the talkgroup, the MCPTT user, or unknown for all */
	bool joined;   /* false: invited */
	bool overdue;  /* an LMR leg that voice waits for no longer */
	uint64_t told; /* the last announcement that it got */
};

/* Somebody who asks for the floor, or has it. */
struct talker {
	enum side side;
	struct party user;  /* unknown while a radio has not said who it is */
	struct party group; /* under the name that the talker's own system uses */
	int priority;
	enum level level;
	bool dual; /* talks over another (TS 24.380 6.3.6) */
};

struct call;

/* Who decides: server.c arbitrates, and relay.c leaves it to another system. */
struct arbiter_ops {
	void (*start)(struct call *call);

	/* A floor message or media.frame from either side. */
	void (*event)(struct call *call, const struct event *event);

	/* `news` is the call.state, which may carry an implicit floor request. */
	void (*joined)(struct call *call, struct leg *leg, const struct event *news);

	/* The leg is out of call->legs already. */
	void (*left)(struct call *call, const struct leg *leg, const char *reason);

	/* With a reason, those who wait are told that the call is over. */
	void (*stop)(struct call *call, const char *reason);
};

struct call {
	struct floor *floor;
	struct stage *stage;
	char *key;
	struct party group;
	enum level level;
	bool broadcast;
	struct party caller;
	struct dict in_emergency; /* the keys of the users that are */
	bool private;
	struct party ends[2]; /* of a private call, by side */
	struct dict legs[2];
	struct queue voices; /* struct voice */

	const struct arbiter_ops *ops;
	void *arbiter;
	enum side arbiter_side; /* SIDE_IWF if we arbitrate */

	/* The floor as it was last announced */
	uint64_t announcement; /* counts them; 0: its state is not known yet */
	bool taken;
	struct talker talker;
};

/* Takes the emergency state from a call.state. */
void call_set_level(struct call *call, const struct event *news);

static inline struct group_config call_config(const struct call *call)
{
	return site_group(call->stage->site, call->group);
}

static inline const struct floor_timers *call_timers(const struct call *call)
{
	return &call->stage->site->floor_timers;
}

struct leg *leg_find(const struct call *call, enum side side, struct party party);
struct leg *leg_get(struct call *call, enum side side, struct party party);

/* Whether the talker's voice comes in on this leg. */
bool leg_carries(const struct call *call, const struct leg *leg, const struct talker *talker);

/* Whether a user on our side of the arbiter has a leg to talk on. */
bool call_includes(const struct call *call, const struct talker *talker);

/* Borrows the names from the event, and caps the priority by the user's limit. */
struct talker talker_from_event(const struct call *call, const struct event *event, enum side side);
void talker_set(struct talker *slot, const struct talker *talker);
void talker_free(struct talker *talker);
bool talker_preempts(const struct call *call, const struct talker *talker,
		     const struct talker *other);

/* Whether it would pre-empt an ordinary talker. */
bool talker_is_urgent(const struct call *call, const struct talker *talker);

/* 0 if the talker may ask for the floor in this call; otherwise why not. */
enum deny_cause call_bars(const struct call *call, const struct talker *talker);

/* Toward an LMR system with a table of priorities, sets `lmr_priority`. */
void talker_add_lmr_priority(const struct call *call, const struct talker *talker,
			     struct event *message);

/* A floor message about the talker, for the talker's side. */
struct event *talker_message(const struct call *call, const char *type,
			     const struct talker *talker);
void talker_deny(const struct call *call, const struct talker *talker, int cause,
		 const char *result);
void talker_revoke(const struct call *call, const struct talker *talker, int cause, bool repeat);

/* Tells every listener that the talker has the floor, or with NULL that it is idle. */
void call_announce(struct call *call, const struct talker *talker);

/* Tells one leg, whether or not it knows. */
void call_tell(const struct call *call, struct leg *leg, bool repeat);

/* Tells a leg that has just joined, unless it knows or is about to press. */
void call_tell_entrant(const struct call *call, struct leg *leg, const struct event *news);

/* Sends one Floor Taken, or Floor Idle if there is no talker, without changing what is announced.
 */
void call_send_state(const struct call *call, const struct leg *leg, const struct talker *talker,
		     bool repeat);

#endif
