/*
 * One talk burst on its way to the listeners. Frames wait for the grant, and for a side whose leg
 * is still being set up, so that first words are not lost; for the group's voice_buffer_ms at most.
 * Every frame that comes in goes out: to a side, or marked as dropped.
 */
#ifndef IWF_FLOOR_BURST_H
#define IWF_FLOOR_BURST_H

#include "call.h"

#define VOICE_MAX_HELD 1000 /* frames, however little time they span */

struct voice;

/* Adds a frame to the talker's burst, which *slot gets if it is NULL. */
void voice_put(struct voice **slot, struct call *call, const struct talker *talker,
	       const struct event *frame, bool permitted);

/* The talker has the floor, or is now known better. The voice may be NULL. */
void voice_permit(struct voice *voice, const struct talker *talker);

size_t voice_held(const struct voice *voice);

/*
 * Ends the burst and clears *slot. What was said without the floor is dropped for `reason`; what
 * was said with it may still wait for a listener.
 */
void voice_end(struct voice **slot, const char *reason);

/* A leg has come or gone: sends what no longer has to wait. */
void voices_deliver(struct call *call);

/* The same, for ended bursts alone: an entrant hears those before the state of the floor. */
void voices_replay(struct call *call);

/* Drops what ended bursts still hold. */
void voices_abandon(struct call *call, const char *reason);

void voice_drop_frame(const struct stage *stage, const struct event *frame, const char *reason);

#endif
