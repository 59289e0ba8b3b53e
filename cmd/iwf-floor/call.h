/* A call as floor control sees it: its legs, and the policy that call.state last gave it. */
#ifndef IWF_FLOOR_CALL_H
#define IWF_FLOOR_CALL_H

#include "base/queue.h"
#include "stage/stage.h"

struct floor {
	struct stage stage;
	struct dict calls;
	struct dict refusals; /* of refusal.c */
	bool open;	      /* every group is in a call */
};

struct leg {
	enum side side;
	struct party party; /* the talkgroup, the MCPTT user, or unknown for whoever is there */
	bool joined;	    /* false: invited */
	bool overdue;	    /* an LMR leg that voice waits for no longer */
	uint64_t told;	    /* the last announcement that it got */

	/* On a leg to an MCPTT server: whom the server takes this participant to be. */
	struct proxy *speaker;
};

/* Somebody who asks for the floor, or has it. */
struct talker {
	enum side side;
	struct party user;    /* unknown while a radio has not said who it is */
	struct party group;   /* under the name that the talker's own system uses */
	const char *location; /* as JSON, or NULL */
	int asked_priority;   /* -1: none */
	enum level asked_level;
	bool dual; /* talks over another (TS 24.380 6.3.6) */

	/* What talker_rank() makes of those */
	int priority;
	enum level level;
	enum level standing; /* the level at which call.state lists the user */
};

struct call;

/*
 * Who decides: controller.c arbitrates, and relay.c leaves it to another system. An arbiter needs
 * only `start`, `event` and `stop`.
 */
struct arbiter_ops {
	void (*start)(struct call *call);

	/* A floor message or media.frame from either side. */
	void (*event)(struct call *call, const struct event *event);

	/* `news` is the call.state, which may carry an implicit floor request. */
	void (*joined)(struct call *call, struct leg *leg, const struct event *news);

	/* The leg is out of call->legs already. */
	void (*left)(struct call *call, const struct leg *leg, const char *reason);

	/* Emergencies, members or the site have changed, so ranks and rights may have. */
	void (*changed)(struct call *call);

	/* A radio has left the group, while its talkgroup stays. */
	void (*radio_left)(struct call *call, struct party radio);

	/* With a reason, those who wait are told that the call is over. */
	void (*stop)(struct call *call, const char *reason);
};

struct call {
	struct floor *floor;
	struct stage *stage;
	char *key;
	struct party group;
	char *talkgroups; /* as a JSON list, once a reload has given them */
	bool broadcast;
	struct party caller;
	bool private;
	struct party ends[2]; /* of a private call, by side */
	struct dict legs[2];
	struct queue bursts; /* in the order in which they got the floor */

	/* From the last call.state */
	enum level level;
	int priority;
	struct dict in_emergency; /* the keys of the users that are */
	struct dict in_peril;
	struct dict constituents; /* of a temporary group: struct party */
	bool has_members;
	struct dict members; /* their names */

	const struct arbiter_ops *ops;
	void *arbiter;
	enum side arbiter_side; /* SIDE_IWF if we arbitrate */

	/* The floor as it was last announced */
	uint64_t announcement; /* counts them; 0: its state is not known yet */
	bool taken, overridden;
	struct talker talker, overrider;
};

static inline struct group_config call_config(const struct call *call)
{
	return site_group(call->stage->site, call->group);
}

static inline const struct floor_timers *call_timers(const struct call *call)
{
	return &call->stage->site->floor_timers;
}

/* Takes the policy from a call.state that is "started" or "changed". */
void call_set_policy(struct call *call, const struct event *news);
void call_clear_policy(struct call *call);

/* What the user may do in this call. A temporary group allows what one of its constituents does. */
struct member_config call_rights(const struct call *call, struct party user);

/* A group's talkgroup in the same system as this one, which a reload may have renumbered. */
struct party call_renumbered(const struct call *call, struct party group, char name[LMR_TEXT_SIZE]);

struct leg *leg_find(const struct call *call, enum side side, struct party party);
struct leg *leg_get(struct call *call, enum side side, struct party party);

/* Whether a reload has renumbered this talkgroup, so that its leg is about to go. */
bool leg_is_obsolete(const struct call *call, const struct leg *leg);

/* The leg that the voice of a user on our side of the arbiter comes in on, or NULL. */
struct leg *leg_of(const struct call *call, const struct talker *talker);

/* Whether the talker's voice comes in on this leg, which may have just left. */
bool leg_carries(const struct call *call, const struct leg *leg, const struct talker *talker);

#endif
