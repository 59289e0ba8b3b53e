/* A group that has a member, or an affiliation at the server. Only this record has its names. */
#ifndef IWF_AFFILIATE_GROUP_H
#define IWF_AFFILIATE_GROUP_H

#include "affiliate.h"

struct group {
	struct affiliate *affiliate;
	char *key;
	struct party party; /* `lmr` is the first of its talkgroups */
	json_t *talkgroups;
	struct dict members; /* struct member, which roster.c owns */
	size_t radios;
	size_t references;
};

/* A new reference. A group that is new here gets the party's talkgroup, or those listed. */
NEVER_NULL struct group *group_get(struct affiliate *affiliate, struct party party,
				   const char *talkgroups);
NEVER_NULL struct group *group_hold(struct group *group);
void group_release(struct group *group);

/* Copies the list. A group that has one of them still lists it, but is no longer found by it. */
void group_set_talkgroups(struct group *group, json_t *talkgroups);

/* This very talkgroup if the group has it, or else its talkgroup in the same system, or NULL. */
const char *group_talkgroup_like(const struct group *group, const char *talkgroup);

/* An event about the group, on this talkgroup or with NULL on its first. */
struct event *group_event(const struct group *group, const char *type, enum side to,
			  const char *talkgroup);

static inline struct group_config group_config(const struct group *group)
{
	return site_group(group->affiliate->stage.site, group->party);
}

#endif
