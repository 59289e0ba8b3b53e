/*
 * Emergency and imminent peril (TR 23.782 5.9.1), as requests, calls and presses raise and end
 * them. A user who has an emergency ends that one alone; to end another's is to overrule it.
 */
#ifndef IWF_GROUPCALL_EMERGENCY_H
#define IWF_GROUPCALL_EMERGENCY_H

#include "claim.h"

/* Answers an emergency.request that has passed its checks of group and member. */
void emergency_request(struct group *group, const struct event *request);

/* A call.request or press may say that it is an emergency. Call it before the call is started. */
void emergency_note(struct group *group, const struct event *cause);

/* A radio that began its burst in emergency has now said who it is. */
void emergency_identify(struct group *group, const struct event *voice);

/* Ends those that have been inactive too long, and acts on what a server has answered. */
void emergencies_review(struct group *group);

#endif
