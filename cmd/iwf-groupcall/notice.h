/*
 * Tells each peer of each claim until it has confirmed, and likewise of the claim's end. There is
 * no message for a newcomer, a patch or a restart: notices_send() closes whatever gap there is.
 */
#ifndef IWF_GROUPCALL_NOTICE_H
#define IWF_GROUPCALL_NOTICE_H

#include "peer.h"

/* For a group that is in no patch, and for its constituents. Safe to call at any time. */
void notices_send(struct group *group);

/* These peers may have forgotten, or may be back: they are told again at once. */
void notices_repeat_to_user(struct group *group, struct party user);
void notices_repeat_to_server(struct group *group);

/* The same for those behind the link of a link.up; with NULL, for all. */
void notices_repeat(struct group *group, const struct event *link);

/* Whether asking again would be of no use. */
bool notice_refusal_is_final(enum result result, bool of_cancel);

/* Forgets what the group's peers have been told. */
void notices_free(struct group *group);

/* The same for a patch that ends, except that who saw an alert there is still to hear its end. */
void notices_hand_over(struct group *patch);

#endif
