/*
 * One talk burst on its way to the listeners. It has a life of its own, and outlasts the press.
 * Frames wait for the grant, and then for each listener whose leg is still being set up. Every
 * frame that comes in goes out, to listeners or marked as dropped; and if one that a listener was
 * owed is given up, the talker gets media.refused.
 */
#ifndef IWF_FLOOR_BURST_H
#define IWF_FLOOR_BURST_H

#include "call.h"

struct burst;

enum permission {
	AWAITED,
	GIVEN,
	REFUSED,
};

/* Where a burst may go. The two sides differ only on linked groups. */
struct reach {
	enum permission to[2]; /* by side */
	const struct leg *via; /* the one leg that takes it to an MCPTT server that arbitrates */
};

static inline struct reach reach_all(bool has_floor)
{
	enum permission permission = has_floor ? GIVEN : AWAITED;

	return (struct reach){ .to = { permission, permission } };
}

/* Adds a frame to the talker's burst, which *slot gets if it is NULL. */
void burst_put(struct burst **slot, struct call *call, const struct talker *talker,
	       struct reach reach, const struct event *frame);

/* The talker's permission, name or level has changed. Here and below, the burst may be NULL. */
void burst_update(struct burst *burst, const struct talker *talker, struct reach reach);

/* How many frames wait for permission; and when the last of them will have expired. */
size_t burst_waiting(const struct burst *burst);
usec_t burst_deadline(const struct burst *burst);

/*
 * Ends the burst and clears *slot. What still waits for permission is dropped, and the caller tells
 * the talker so; what had it goes on waiting for its listeners.
 */
void burst_end(struct burst **slot);

/* After a revoke, and before burst_end(): nothing goes on waiting. */
void burst_cut(struct burst *burst);

/* The leg is up: plays it what it is owed, oldest burst first. */
void bursts_catch_up(struct call *call, struct leg *leg);

/* The leg has gone, and is owed nothing. */
void bursts_forget(struct call *call, const struct leg *leg);

/* The call is over, and all its bursts have been ended. A NULL reason is the end of input. */
void bursts_abandon(struct call *call, const char *reason);

/* Writes the frame as dropped. */
void frame_drop(const struct stage *stage, const struct event *frame, const char *reason);

#endif
