/* Finds the leg that a response or a release is about, and hands it to its call's role. */
#ifndef IWF_GROUPCALL_DIALOG_H
#define IWF_GROUPCALL_DIALOG_H

#include "call.h"

void dialog_take_response(struct groupcall *groupcall, const struct event *response);
void dialog_take_release(struct groupcall *groupcall, const struct event *release);

/* Ends the legs on a side, or in one system. With `lost`, nobody released them: the link went. */
void dialogs_end(struct group *group, enum side side, const char *system, bool lost);

/* Repeats the requests that a system, or with NULL any, has not answered. */
void dialogs_invite_again(struct group *group, const char *system);

#endif
