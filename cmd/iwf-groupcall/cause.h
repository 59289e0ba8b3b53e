/*
 * Who is behind a change to a group's emergency, what they may do, and what it does to the claims.
 * Where systems differ, the site file has a policy.
 */
#ifndef IWF_GROUPCALL_CAUSE_H
#define IWF_GROUPCALL_CAUSE_H

#include "claim.h"

/* A request or press, and where it is from. */
struct cause {
	const struct event *event;
	struct group *group;	   /* as it was addressed */
	const struct group *scope; /* the constituent that it names, if anything stands there */
	struct party user;
	enum side side;
	char *source;
};

/* The caller frees its `source`. */
struct cause cause_of(struct group *group, const struct event *event);

bool cause_is_server(const struct cause *cause);

/* Whether the request's user may end what another has raised on the group. */
bool emergency_may_overrule(const struct group *group, const struct event *request);

/* The constituent that a request was placed on, or NULL. */
struct group *named_constituent(struct group *group, const struct event *request);

/* The claim that it raises for this user, on the group where that belongs. It may not stand yet. */
struct claim *cause_claim(const struct cause *cause, enum claim_kind kind, struct party user);

/* A cancel on one constituent is not for those on another, unless nothing stands on its own. */
bool cause_reaches(const struct cause *cause, const struct claim *claim);

/* An emergency replaces a peril. Returns NULL for a peril that comes after one. */
struct claim *cause_raise(const struct cause *cause, struct party user, enum level level);

/* Whether the claim is one that this cancel could end: that of a peril leaves an emergency alone.
 */
bool cause_means(const struct claim *claim, const struct cause *cause);

/* Its user is out of it, and the group's emergency goes on. */
void emergency_leave(struct claim *claim, struct party by, const char *source);

/* The group's emergency ends, whatever becomes of its user's. */
void emergency_overrule(struct claim *claim, struct party by, const char *source);

#endif
