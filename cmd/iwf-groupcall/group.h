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
	struct store *store; /* NULL: none */
	size_t calls;
	size_t legs; /* toward MCPTT, in all calls */
	uint64_t calls_started;
	bool mcptt_down;
};

struct emergency {
	enum level level;
	struct party initiator;
	char *constituent;    /* where it was raised, if this group is a temporary one */
	struct dict users;    /* struct party: those in their own emergency state */
	struct dict alerts;   /* the alert.request events that stand, by user */
	struct queue errands; /* struct errand */
	struct timer inactivity;
};

/* A request whose answer depends on others. It keeps its group in being. */
struct errand {
	struct group *group;
	struct event *request;
	size_t unanswered;
};

/* Exists while there is anything to remember. */
struct group {
	struct groupcall *groupcall;
	struct stage *stage;
	struct party id;
	struct dict members; /* struct member */
	size_t radios;
	bool standing;	     /* the IWF's identity is affiliated, whoever is on the group */
	struct dict presses; /* struct press */
	struct call *call;   /* or NULL */
	struct emergency emergency;
	struct regroup *regroup; /* if the group was made while we ran */
	struct group *patch;	 /* the temporary group that has it, or is about to */
	struct timer rejoin;	 /* the next try at joining a chat group */
	struct timer tidy;
};

struct member {
	struct party user;
	enum side side;
};

struct group *group_find(const struct groupcall *groupcall, struct party id);
struct group *group_of(const struct groupcall *groupcall, const struct event *event);

/* Makes the group if need be. It stays valid until the current line has been dealt with. */
struct group *group_get(struct groupcall *groupcall, struct party id);

/* Frees the group once the current line has been dealt with, if nothing is left in it. */
void group_tidy(struct group *group);

void group_free(struct group *group);

struct group_config group_config(const struct group *group);

/* TR 23.782, late entry: a standing affiliation says no more than none about who is there. */
bool affiliation_is_signalled(const struct group *group);

/* The group under its name in each LMR system, in turn. False past the last. */
bool group_talkgroup(const struct group *group, size_t index, struct party *talkgroup);

static inline bool group_has_member(const struct group *group, struct party user)
{
	return dict_get(&group->members, party_key(user)) != NULL;
}

void group_add_member(struct group *group, struct party user, enum side side);
void group_remove_member(struct group *group, struct party user);

struct errand *errand_new(struct group *group, const struct event *request);
void errand_free(struct errand *errand);

#endif
