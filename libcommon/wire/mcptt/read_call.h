/* Group and private calls as events (TS 24.379 10.1, 11.1). */
#ifndef IWF_WIRE_MCPTT_READ_CALL_H
#define IWF_WIRE_MCPTT_READ_CALL_H

#include "wire/mcptt/reading.h"

/* A call; or within a dialog, a change of its emergency level. */
void read_invite(struct reading *reading);

/* The true emergency state of a call, from its controlling function. */
void read_info(struct reading *reading);

/* Joining or leaving a call over a pre-established session. */
void read_refer(struct reading *reading);

/* BYE and CANCEL. */
void read_release(struct reading *reading);

#endif
