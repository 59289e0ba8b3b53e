/* What iwf-groupcall knows of a group: who is on it, who is pressing, and its call. */
#ifndef IWF_GROUPCALL_GROUP_H
#define IWF_GROUPCALL_GROUP_H

#include "stage.h"

struct groupcall {
	struct stage stage;
	struct dict groups;   /* struct group */
	struct dict sessions; /* struct call, by the token of a session identity that we gave out */
	size_t calls;
	size_t legs; /* toward MCPTT, in all calls */
	uint64_t calls_started;
	bool mcptt_down;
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
	struct timer rejoin; /* the next try at joining a chat group */
	struct timer tidy;
};

struct member {
	struct party user;
	enum side side;
};

struct group *group_find(const struct groupcall *groupcall, struct party id);

/* Makes the group if need be. It stays valid until the current line has been dealt with. */
struct group *group_get(struct groupcall *groupcall, struct party id);

/* Frees the group once the current line has been dealt with, if nothing is left in it. */
void group_tidy(struct group *group);

void group_free(struct group *group);

static inline struct group_config group_config(const struct group *group)
{
	return site_group(group->stage->site, group->id);
}

static inline bool group_has_member(const struct group *group, struct party user)
{
	return dict_get(&group->members, party_key(user)) != NULL;
}

void group_add_member(struct group *group, struct party user, enum side side);
void group_remove_member(struct group *group, struct party user);

#endif
