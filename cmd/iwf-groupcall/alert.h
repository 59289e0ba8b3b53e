/* Emergency alerts. One is acknowledged only once somebody has it, and stands until cancelled. */
#ifndef IWF_GROUPCALL_ALERT_H
#define IWF_GROUPCALL_ALERT_H

#include "group.h"

void alert_request(struct group *group, const struct event *request);

/* Gives the standing alerts to somebody who has just affiliated. */
void alerts_deliver(struct group *group, struct party user, enum side side);

void alerts_free(struct group *group);

#endif
