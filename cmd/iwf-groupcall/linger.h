/*
 * A burst outlives its press: iwf-floor may still hold it for a leg that has not answered, or for
 * a grant. Whatever would take a leg away is put off until that speech is out, or has expired.
 */
#ifndef IWF_GROUPCALL_LINGER_H
#define IWF_GROUPCALL_LINGER_H

#include "call.h"

/* Notes a frame from this side. */
void linger_note_voice(struct call *call, enum side side);

/* Notes that a radio needs the floor from the server, and that the server has granted it. */
void linger_note_press(struct call *call, struct party radio);
void linger_note_grant(struct call *call, struct party user);

/* If speech may be waiting, returns true, and runs `step` once it no longer is. */
bool linger(struct call *call, void (*step)(struct call *call));

/* The same for a release by the LMR side, which the role then hears of later. */
bool linger_on_release(struct leg *leg, struct party by);

/* Does what was put off, if its time has come. It may end the call. */
void linger_review(struct call *call);

#endif
