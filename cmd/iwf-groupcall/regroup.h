/*
 * Groups that are made while the gateway runs: temporary ones that patch others together
 * (TR 23.782 5.8, 6.4, 6.5, 6.8.2), and new ones with members on both sides (6.8.1).
 */
#ifndef IWF_GROUPCALL_REGROUP_H
#define IWF_GROUPCALL_REGROUP_H

#include "group.h"

struct regroup {
	struct group *group;
	enum side owner;	   /* the side that asked for it, and alone may cancel it */
	bool temporary;		   /* false: a created group */
	bool active;		   /* false: still being agreed */
	struct queue constituents; /* struct group */
	struct queue talkgroups;   /* its name in each LMR system */
	struct dict members;	   /* of a created group, as in struct group_config */
	int priority;
	int security;

	/* While it is being agreed */
	struct event *request;
	json_t *refused;
	struct queue accepted; /* the requests that were said yes to, in case they must be undone */
	size_t unanswered;
};

/* Makes the group from a request or a stored record, without its constituents. */
struct regroup *regroup_new(struct groupcall *groupcall, const struct event *description,
			    enum side owner);
void regroup_free(struct regroup *regroup);

void regroup_add(struct regroup *regroup, struct group *constituent);
void regroup_leave_out(struct regroup *regroup, struct group *constituent);

/* Puts it into effect, stores it and announces it; or undoes all that, and frees it. */
void regroup_activate(struct regroup *regroup);
void regroup_dissolve(struct regroup *regroup);

/* Changes the site's settings for a group that was made here. */
void regroup_configure(const struct regroup *regroup, struct group_config *config);

/* Sets `groups` and `lmr_groups`: all, or those that concern a side or one system's talkgroup. */
void regroup_list(const struct regroup *regroup, enum side side, const char *talkgroup,
		  struct event *event);

/* The temporary group that has this one in it and stands, or NULL. */
struct group *regroup_patch_of(const struct group *group);

/* An event on a constituent becomes one on the temporary group. False if it may not. */
bool regroup_redirect(const struct groupcall *groupcall, struct event *event);

void regroup_restore_all(struct groupcall *groupcall);

extern const struct store_schema regroup_schema;

/* The party at this place of a list of URIs and its parallel list of LMR names. */
struct party party_at(const json_t *uris, const json_t *lmr_names, size_t index);

#endif
