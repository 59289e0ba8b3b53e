/*
 * Groups that are made while the gateway runs: temporary ones that patch others together
 * (TR 23.782 5.8, 6.4, 6.5, 6.8.2), and new ones with members on both sides (6.8.1).
 */
#ifndef IWF_GROUPCALL_REGROUP_H
#define IWF_GROUPCALL_REGROUP_H

#include "group.h"

/* Makes the group from a request or a stored record, without its constituents. */
struct regroup *regroup_new(struct groupcall *groupcall, const struct event *description,
			    enum side owner);
void regroup_free(struct regroup *regroup);

void regroup_add(struct regroup *regroup, struct party id, const struct event *description);
void regroup_leave_out(struct regroup *regroup, struct group *constituent);

/* Puts it into effect, stores it and announces it; or undoes all that, and frees it. */
void regroup_activate(struct regroup *regroup);
void regroup_dissolve(struct regroup *regroup);

/* Sets `groups` and `lmr_groups`: all, or those that concern a side or one system's talkgroup. */
void regroup_list(const struct regroup *regroup, enum side side, const char *talkgroup,
		  struct event *event);

/* An event on a constituent becomes one on the temporary group. False if it may not. */
bool regroup_redirect(const struct groupcall *groupcall, struct event *event);

void regroup_restore(struct groupcall *groupcall, const struct event *record);

/* The party at this place of a list of URIs and its parallel list of LMR names. */
struct party party_at(const json_t *uris, const json_t *lmr_names, size_t index);

#endif
