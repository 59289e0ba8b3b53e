/* Subscriptions to a call's participants, as events (TS 24.379 10.1.3). */
#ifndef IWF_WIRE_MCPTT_READ_CONFERENCE_H
#define IWF_WIRE_MCPTT_READ_CONFERENCE_H

#include "wire/mcptt/reading.h"

void read_conference_subscribe(struct reading *reading);
void read_conference_notify(struct reading *reading);

#endif
