/* How a temporary or new group is agreed with the other side and with each LMR system. */
#ifndef IWF_GROUPCALL_NEGOTIATION_H
#define IWF_GROUPCALL_NEGOTIATION_H

#include "group.h"

void regroup_request(struct groupcall *groupcall, const struct event *request);
void regroup_cancel(struct groupcall *groupcall, const struct event *cancel);
void groupstatus_request(struct groupcall *groupcall, const struct event *request);
void groupcreate_request(struct groupcall *groupcall, const struct event *request);

#endif
