/*
 * Emergency and imminent peril (TR 23.782 5.9.1), and emergency alerts (5.9.2). Their state
 * belongs to the group, and outlasts its calls. Where systems differ, the site file has a policy.
 */
#ifndef IWF_GROUPCALL_EMERGENCY_H
#define IWF_GROUPCALL_EMERGENCY_H

#include "group.h"

void emergency_init(struct group *group);
void emergency_free(struct group *group);

/* Whether anything would be lost with the group. */
bool emergency_is_remembered(const struct group *group);

/* Answers an emergency.request that has passed its checks of group and member. */
void emergency_request(struct group *group, const struct event *request);

/* A call.request or press may say that it is an emergency. Call it before the call is started. */
void emergency_note(struct group *group, const struct event *cause);

/* Somebody has talked: the emergency's inactivity timer starts again. */
void emergency_keep_alive(struct group *group);

/* An MCPTT server has refused the call that raised it. */
void emergency_withdraw(struct group *group);

/* A regroup takes over the emergency of a constituent, and hands it back when it ends. */
void emergency_move(struct group *from, struct group *to);

/* The level that a user's own requests have. */
enum level emergency_level_of(const struct group *group, struct party user);

/* Sets `level` and `initiator`; for later stages also `in_emergency`, the users that are. */
void emergency_describe(const struct group *group, struct event *event);

/* Whether this user may end what another has raised. */
bool emergency_may_overrule(const struct group *group, const struct event *request);

#endif
