/*
 * Emergency alerts (TR 23.782 5.9.2). One is acknowledged only once somebody has it, and stands
 * until it is cancelled.
 */
#ifndef IWF_GROUPCALL_ALERT_H
#define IWF_GROUPCALL_ALERT_H

#include "claim.h"

void alert_request(struct group *group, const struct event *request);

/* Answers the requests whose verdict is in. */
void alerts_review(struct group *group);

#endif
