/* Events that no call can take. */
#ifndef IWF_FLOOR_REFUSAL_H
#define IWF_FLOOR_REFUSAL_H

#include "call.h"

/* Denies a request, drops a frame, and reports the rest. */
void refuse(struct floor *floor, const struct event *event, enum result why);

/* A floor message from LMR ends the transmission of the radio that it names, or of any there. */
void refusals_reset(struct floor *floor, const struct event *message);

void refusals_free(struct floor *floor);

#endif
