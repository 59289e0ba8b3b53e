/* What iwf-groupcall knows of a group: who is on it, who is pressing, and its call. */
#ifndef IWF_GROUPCALL_GROUP_H
#define IWF_GROUPCALL_GROUP_H

#include "stage/pending.h"
#include "store/store.h"

struct groupcall {
	struct stage stage;
	struct dict groups;   /* struct group */
	struct dict sessions; /* struct call, by the token of a session identity that we gave out */
	struct pending_set pending;
	struct pending_set notices; /* the requests about claims */
	struct store *store;	    /* NULL: none */
	size_t calls;
	size_t legs; /* toward MCPTT, in all calls */
	uint64_t calls_started;
	uint64_t revisions; /* of all claims */
	bool mcptt_down;
	struct dict systems_down;      /* by name; "" stands for all */
	bool stopping;		       /* after a shutdown, nothing is taken up again */
	void (*converge)(void *group); /* what group_touch() leads to */
};

/* Exists while there is anything to remember. */
struct group {
	struct groupcall *groupcall;
	struct stage *stage;
	struct party id;
	struct queue talkgroups; /* its name in each LMR system */
	struct dict members;	 /* struct member */
	size_t radios;
	bool standing;		 /* the IWF's identity is affiliated, whoever is on the group */
	struct dict presses;	 /* struct press */
	struct call *call;	 /* or NULL */
	struct regroup *regroup; /* if the group was made while we ran */
	struct group *patch;	 /* the temporary group that has it, or is about to */
	struct timer touched;

	struct dict claims; /* struct claim: its emergencies and alerts */
	struct dict peers;  /* struct peer: who has been told of them */
	usec_t last_active;
	struct timer inactivity;
	struct timer restored; /* runs while its talkgroups are only those of the store */

	/* Places in a chat session that were lost, and wait for the next try */
	struct dict places_lost;
	struct timer rejoin;
	usec_t rejoin_delay;
};

/* What a group that was made while we ran has besides. */
struct regroup {
	struct group *group;
	enum side owner;	   /* the side that asked for it, and alone may cancel it */
	bool temporary;		   /* false: a created group */
	bool active;		   /* false: still being agreed */
	struct queue constituents; /* struct group */
	struct dict members;	   /* of a created group, as in struct group_config */
	int priority;
	int security;

	/* While it is being agreed */
	struct event *request;
	json_t *refused;
	struct queue accepted; /* the requests that were said yes to, in case they must be undone */
	size_t unanswered;
};

struct member {
	struct party user;
	enum side side;
	uint64_t arrived; /* the latest revision when it came, if there were claims; or 0 */
};

struct group *group_find(const struct groupcall *groupcall, struct party id);
struct group *group_of(const struct groupcall *groupcall, const struct event *event);

/* Makes the group if need be. It stays valid until the current line has been dealt with. */
struct group *group_get(struct groupcall *groupcall, struct party id);

/* Something has changed: the group converges once the current line has been dealt with. */
void group_touch(struct group *group);

/* Its call, presses and the like must have gone. */
void group_free(struct group *group);

/* The temporary group that has this one in it and stands, or NULL. `group` may be NULL. */
struct group *group_patch(const struct group *group);

/* Where its calls are, and its claims are shown: on that temporary group, or on itself. */
static inline struct group *group_shown_on(struct group *group)
{
	return group_patch(group) ? group->patch : group;
}

/* The group itself, and then its constituents while it stands. NULL past the last. */
struct group *group_part(const struct group *group, size_t index);

/* Takes a JSON list of names in place of the talkgroups it had. */
void group_set_talkgroups(struct group *group, const json_t *names);
json_t *group_list_talkgroups(const struct group *group);

/* Takes them from an event that iwf-map has seen. Those of a made group never change. */
void group_learn_talkgroups(struct group *group, const struct event *event);

/* Its talkgroup in the same system as `lmr`, or NULL. */
const char *group_talkgroup_near(const struct group *group, const char *lmr);

/* The group under its name in each LMR system, in turn. False past the last. */
bool group_talkgroup(const struct group *group, size_t index, struct party *talkgroup);

static inline bool group_has_member(const struct group *group, struct party user)
{
	return dict_get(&group->members, party_key(user)) != NULL;
}

/* A member who is there already only gets the new names. */
void group_add_member(struct group *group, struct party user, enum side side);
void group_remove_member(struct group *group, struct party user);

/* The wait before the next try: `first`, then twice the last, up to a minute. */
static inline usec_t back_off(usec_t last, usec_t first)
{
	return MAX(first, MIN(2 * last, SECONDS(60)));
}

#endif
