/* Timers on a clock that only the caller moves. Those due together fire in order of starting. */
#ifndef IWF_BASE_TIMER_H
#define IWF_BASE_TIMER_H

#include "base/usec.h"

/* Zeroed memory is a clock at time 0 with no timers. */
struct clock {
	usec_t now;
	struct timer **heap;
	size_t count;
	size_t capacity;
	uint64_t starts;
};

/* Lives inside its owner, which must stop it before going away. */
struct timer {
	struct clock *clock;
	void (*fire)(void *owner);
	void *owner;
	usec_t due;
	uint64_t order;
	size_t place; /* in the heap, from 1; 0 while stopped */
};

void timer_init(struct timer *timer, struct clock *clock, void (*fire)(void *), void *owner);

/* These restart a timer that is running. A time in the past means now. */
void timer_start(struct timer *timer, usec_t delay);
void timer_start_at(struct timer *timer, usec_t due);

void timer_stop(struct timer *timer);

static inline bool timer_running(const struct timer *timer)
{
	return timer->place != 0;
}

/* Fires what is due up to `time`, each with the clock at its due time. Never goes back. */
void clock_advance(struct clock *clock, usec_t time);

/* USEC_NEVER if no timer runs. */
usec_t clock_next_due(const struct clock *clock);

void clock_free(struct clock *clock);

#endif
