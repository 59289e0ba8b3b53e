/* The queue for the floor. */
#ifndef IWF_FLOOR_WAITING_H
#define IWF_FLOOR_WAITING_H

#include "server.h"

bool is_queued(const struct participant *participant);

/* Puts it where its level, priority and time stamp place it; behind all equals. */
void enqueue(struct participant *participant);
void dequeue(struct participant *participant);

/* Puts everyone in order again, after ranks have changed. */
void sort_queue(struct server *server);

/* Denies those whom the queue has no room for, and tells the others where they now stand. */
void settle_queue(struct server *server);

#endif
