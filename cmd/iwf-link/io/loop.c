/*
 * A turn waits in epoll, moves the clock once, fires the timers that are due, and then calls the
 * descriptors that are ready. A callback may stop any watch, even one that is later in the same
 * batch.
 */
#include "io/loop.h"

#include <time.h>
#include <unistd.h>

#include "base/diag.h"

#define LONGEST_WAIT SECONDS(60)

void loop_init(struct loop *loop, double speed)
{
	*loop = (struct loop){
		.epoll = epoll_create1(EPOLL_CLOEXEC),
		.speed = speed,
		.began = usec_unix_time(),
		.began_monotonic = usec_monotonic(),
	};
	loop->clock.now = loop->began;
	if (loop->epoll < 0)
		die("cannot make an event loop: %s", strerror(errno));
}

void loop_free(struct loop *loop)
{
	close(loop->epoll);
	clock_free(&loop->clock);
}

usec_t loop_time(const struct loop *loop)
{
	return loop->began +
	       (usec_t)((double)(usec_monotonic() - loop->began_monotonic) * loop->speed);
}

static int milliseconds_to_wait(const struct loop *loop)
{
	usec_t now = loop_time(loop);
	usec_t wait = CLAMP(clock_next_due(&loop->clock) - now, 0, LONGEST_WAIT);

	return loop->plain_files.count ? 0
				       : (int)(((usec_t)((double)wait / loop->speed) + 999) / 1000);
}

void loop_turn(struct loop *loop)
{
	int count =
		epoll_wait(loop->epoll, loop->batch, LOOP_BATCH / 2, milliseconds_to_wait(loop));
	struct watch *watch;

	loop->batch_size = MAX(count, 0);
	for (size_t i = 0;
	     loop->batch_size < LOOP_BATCH && (watch = queue_at(&loop->plain_files, i)); i++)
		loop->batch[loop->batch_size++] =
			(struct epoll_event){ watch->events, { .ptr = watch } };

	clock_advance(&loop->clock, loop_time(loop));
	for (int i = 0; i < loop->batch_size; i++) {
		watch = loop->batch[i].data.ptr;
		if (watch)
			watch->ready(watch->owner, loop->batch[i].events);
	}
	loop->batch_size = 0;
}

void watch_start(struct watch *watch, struct loop *loop, int fd, uint32_t events,
		 void (*ready)(void *, uint32_t), void *owner)
{
	*watch = (struct watch){ .loop = loop, .fd = fd, .ready = ready, .owner = owner };
	watch_change(watch, events);
}

void watch_change(struct watch *watch, uint32_t events)
{
	struct loop *loop = watch->loop;
	int operation = !watch->events ? EPOLL_CTL_ADD : events ? EPOLL_CTL_MOD : EPOLL_CTL_DEL;

	if (!loop || events == watch->events)
		return;
	watch->events = events;
	if (!watch->is_plain_file &&
	    epoll_ctl(loop->epoll, operation, watch->fd,
		      &(struct epoll_event){ events, { .ptr = watch } }) < 0)
		watch->is_plain_file = operation == EPOLL_CTL_ADD;
	if (watch->is_plain_file)
		queue_remove(&loop->plain_files, watch);
	if (watch->is_plain_file && events)
		queue_push(&loop->plain_files, watch);

	/* What the batch in hand says about it no longer holds. */
	for (int i = 0; !events && i < loop->batch_size; i++)
		if (loop->batch[i].data.ptr == watch)
			loop->batch[i].data.ptr = NULL;
}

void watch_stop(struct watch *watch)
{
	watch_change(watch, 0);
	watch->loop = NULL;
}
