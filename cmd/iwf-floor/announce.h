/* Floor Taken and Floor Idle: keeps what each listener believes in step with who talks. */
#ifndef IWF_FLOOR_ANNOUNCE_H
#define IWF_FLOOR_ANNOUNCE_H

#include "call.h"

/*
 * Tells every listener what has changed. Either may be NULL; an overrider with nobody to talk over
 * is the ordinary talker. Safe to call at any time.
 */
void announce(struct call *call, const struct talker *talker, const struct talker *overrider);

/* Whether the talker is announced as talking at all; and as the second of two. */
bool is_announced(const struct call *call, const struct talker *talker);
bool is_announced_as_overrider(const struct call *call, const struct talker *talker);

/* Tells one leg the whole state, whether or not it knows. */
void announce_to(const struct call *call, struct leg *leg, bool repeat);

/* The same, unless it knows. */
void announce_if_behind(const struct call *call, struct leg *leg);

/* The same for a leg that has just joined, but not "idle" to one that is about to press. */
void announce_to_entrant(const struct call *call, struct leg *leg, const struct event *news);

/* Opens the replay of a burst that is over with a Floor Taken, or with NULL closes it. */
void announce_replay(const struct call *call, struct leg *leg, const struct talker *talker);

#endif
