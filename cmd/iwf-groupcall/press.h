/*
 * Who is pressing. iwf-groupcall never sees a grant, so it goes by the requests, releases and
 * voice that pass, with its own T1. The hang timer and transmission trunking run from this.
 */
#ifndef IWF_GROUPCALL_PRESS_H
#define IWF_GROUPCALL_PRESS_H

#include "group.h"

struct press {
	struct group *group;
	char *key;	     /* the user; its talkgroup while a radio has not said who it is */
	struct event *voice; /* stands for it, when the call must be brought up again */
	enum level level;
	usec_t tried;	     /* when a call was last sought for it */
	enum level tried_at; /* the group's level then */
	struct timer t1;
};

/* Whether the event names the talker of a press that has so far been an unnamed emergency. */
bool press_names_emergency(const struct group *group, const struct event *event);

/* Notes a request, a grant or voice. False for voice that brings no new talker, name or level. */
bool press_note(struct group *group, const struct event *event);

/* The press of a radio that talks on with no call to carry it, if it is time for another try. */
const struct press *press_to_retry(struct group *group, const struct event *frame);

/* Ends the press of the event's user; without one, every press where the event came from. */
void press_end(struct group *group, const struct event *event);

/* These forget presses, and end no transmission: one, a user's, or those that came by a leg. */
void press_drop(struct press *press);
void press_forget(struct group *group, struct party user);
void presses_forget(struct group *group, enum side side, struct party leg);

void presses_free(struct group *group);

#endif
