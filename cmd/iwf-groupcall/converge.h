/*
 * Brings a group to what should be true of it. Handlers only change what is known and call
 * group_touch(); whatever is then missing is sent from here, whichever change it was.
 */
#ifndef IWF_GROUPCALL_CONVERGE_H
#define IWF_GROUPCALL_CONVERGE_H

#include "group.h"

/* Frees the group if nothing is left in it. */
void converge(void *group);

/* A link is back, or the site has changed: tries at once what had failed, and drops what is out. */
void converge_afresh(struct group *group);

/* Frees the group with all that it holds, without a word. */
void group_destroy(struct group *group);

#endif
