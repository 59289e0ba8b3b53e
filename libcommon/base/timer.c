/*
 * The running timers of a clock form a binary min-heap, indexed from 1 and ordered by due time,
 * then by order of starting. Each knows its own index, so stopping one needs no search. A timer
 * leaves the heap before it fires, so its callback may restart it or free its owner.
 */
#include "base/timer.h"

static bool earlier(const struct timer *a, const struct timer *b)
{
	return a->due != b->due ? a->due < b->due : a->order < b->order;
}

static void put(struct clock *clock, struct timer *timer, size_t place)
{
	clock->heap[place] = timer;
	timer->place = place;
}

/* Fills the hole at `place` with the timer, moving it up or down to where it belongs. */
static void sift(struct clock *clock, struct timer *timer, size_t place)
{
	struct timer **heap = clock->heap;

	for (; place > 1 && earlier(timer, heap[place / 2]); place /= 2)
		put(clock, heap[place / 2], place);

	for (size_t child; (child = place * 2) <= clock->count; place = child) {
		if (child < clock->count && earlier(heap[child + 1], heap[child]))
			child++;
		if (!earlier(heap[child], timer))
			break;
		put(clock, heap[child], place);
	}
	put(clock, timer, place);
}

void timer_init(struct timer *timer, struct clock *clock, void (*fire)(void *), void *owner)
{
	*timer = (struct timer){ .clock = clock, .fire = fire, .owner = owner };
}

void timer_start_at(struct timer *timer, usec_t due)
{
	struct clock *clock = timer->clock;

	timer_stop(timer);
	if (++clock->count >= clock->capacity) {
		clock->capacity = MAX(16, clock->capacity * 2);
		clock->heap = xrealloc(clock->heap, clock->capacity, sizeof(struct timer *));
	}
	timer->due = MAX(due, clock->now);
	timer->order = clock->starts++;
	sift(clock, timer, clock->count);
}

void timer_start(struct timer *timer, usec_t delay)
{
	timer_start_at(timer, timer->clock->now + delay);
}

void timer_stop(struct timer *timer)
{
	if (!timer_running(timer))
		return;

	struct clock *clock = timer->clock;
	struct timer *last = clock->heap[clock->count--];

	if (last != timer)
		sift(clock, last, timer->place);
	timer->place = 0;
}

usec_t clock_next_due(const struct clock *clock)
{
	return clock->count ? clock->heap[1]->due : USEC_NEVER;
}

void clock_advance(struct clock *clock, usec_t time)
{
	time = MAX(time, clock->now);
	while (clock->count && clock_next_due(clock) <= time) {
		struct timer *timer = clock->heap[1];

		clock->now = timer->due;
		timer_stop(timer);
		timer->fire(timer->owner);
	}
	clock->now = time;
}

void clock_free(struct clock *clock)
{
	free(clock->heap);
	*clock = (struct clock){ 0 };
}
