/* Makes and ends calls and their legs. */
#ifndef IWF_FLOOR_LIFETIME_H
#define IWF_FLOOR_LIFETIME_H

#include "call.h"

struct call *call_new(struct floor *floor, const char *key, const struct event *started);
void call_free(struct call *call, const char *reason);

void leg_remove(struct call *call, struct leg *leg, const char *reason);

#endif
