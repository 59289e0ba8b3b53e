/*
 * Who is pressing. iwf-groupcall never sees a grant, so it goes by the requests, releases and
 * voice that pass, with its own T1. The hang timer and transmission trunking run from this.
 */
#ifndef IWF_GROUPCALL_PRESS_H
#define IWF_GROUPCALL_PRESS_H

#include "group.h"

/* Notes a request, a grant or voice. Returns whether it begins a press, or only continues one. */
bool press_note(struct group *group, const struct event *event);

/* Ends the press of the event's user; without one, every press on the event's side. */
void press_end(struct group *group, const struct event *event);

/* As above, without the consequences for the call. An unknown user means all on that side. */
void press_forget(struct group *group, enum side side, struct party user);

void presses_free(struct group *group);

#endif
