/*
 * What a MESSAGE can carry, as events: an alert or emergency, a regroup, a call-back, or keys (TS
 * 24.379 12.1, 16, 11.1.5; TS 29.379 14.1).
 */
#ifndef IWF_WIRE_MCPTT_READ_MESSAGE_H
#define IWF_WIRE_MCPTT_READ_MESSAGE_H

#include "wire/mcptt/reading.h"

void read_message(struct reading *reading);

#endif
