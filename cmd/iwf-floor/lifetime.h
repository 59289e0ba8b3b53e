/* Makes and ends calls and their legs. */
#ifndef IWF_FLOOR_LIFETIME_H
#define IWF_FLOOR_LIFETIME_H

#include "call.h"

/* `started` is the call.state, or with --open the first event on the group. */
struct call *call_new(struct floor *floor, const struct event *started);

/* With a reason, those who still wait for something are told. */
void call_free(struct call *call, const char *reason);

/* Finds the leg, or adds it as invited. */
struct leg *leg_add(struct call *call, enum side side, struct party party);

/* `news` is the call.state. */
void leg_join(struct call *call, struct leg *leg, const struct event *news);
void leg_remove(struct call *call, struct leg *leg, const char *reason);

#endif
