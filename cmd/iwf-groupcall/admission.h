/* What a request must pass before its group sees it: the gateway's limits, media, member lists. */
#ifndef IWF_GROUPCALL_ADMISSION_H
#define IWF_GROUPCALL_ADMISSION_H

#include "call.h"

/* No limit of ours keeps out a call in an emergency or peril. Either may be NULL. */
bool is_urgent(const struct group *group, const struct event *request);

bool call_limit_reached(const struct groupcall *groupcall);
bool leg_limit_reached(const struct groupcall *groupcall);

/* The checks of any INVITE that come before the group's own: resources, media, feature tags. */
enum result check_invitation(const struct groupcall *groupcall, const struct event *request);

/* The parts of that check. `call` may be NULL. */
bool lacks_resources(const struct groupcall *groupcall, const struct call *call,
		     const struct event *request);
enum result check_media_and_tags(const struct groupcall *groupcall, struct party group,
				 const struct event *request);

/* Whether the event's group is known and enabled, and its user may be on it. */
enum result admit(const struct groupcall *groupcall, const struct event *event);

#endif
