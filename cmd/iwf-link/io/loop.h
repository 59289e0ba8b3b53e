/* The event loop: descriptors, and the one clock in the toolkit that follows real time. */
#ifndef IWF_LINK_IO_LOOP_H
#define IWF_LINK_IO_LOOP_H

#include <sys/epoll.h>

#include "base/queue.h"
#include "base/timer.h"

#define LOOP_BATCH 64

struct loop {
	struct clock clock; /* Unix time, which never steps */
	int epoll;
	double speed;
	usec_t began, began_monotonic;
	struct queue plain_files; /* watches that epoll refuses, and that are always ready */
	struct epoll_event batch[LOOP_BATCH];
	int batch_size;
};

/* Lives inside its owner, which must stop it before closing the descriptor. */
struct watch {
	struct loop *loop; /* NULL while stopped */
	int fd;
	uint32_t events;
	bool is_plain_file;
	void (*ready)(void *owner, uint32_t events);
	void *owner;
};

/* At a `speed` above 1, time passes that much faster than it really does. */
void loop_init(struct loop *loop, double speed);
void loop_free(struct loop *loop);

/* The time right now; the clock stands still between turns. */
usec_t loop_time(const struct loop *loop);

/* Waits for the next timer or descriptor, and deals with all that is due. */
void loop_turn(struct loop *loop);

void watch_start(struct watch *watch, struct loop *loop, int fd, uint32_t events,
		 void (*ready)(void *, uint32_t), void *owner);

/* With no events, the descriptor is not even watched for a hang-up. */
void watch_change(struct watch *watch, uint32_t events);
void watch_stop(struct watch *watch);

#endif
