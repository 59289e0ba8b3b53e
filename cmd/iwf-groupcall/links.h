/* What happens to all groups at once: a link lost or back, a reload, a shutdown. */
#ifndef IWF_GROUPCALL_LINKS_H
#define IWF_GROUPCALL_LINKS_H

#include "group.h"

/* Handlers for the stage, whose state is the struct groupcall. */
void take_link_up(void *state, const struct event *event);
void take_link_down(void *state, const struct event *event);
void take_reload(void *state, const struct event *event);
void take_shutdown(void *state, const struct event *event);

#endif
