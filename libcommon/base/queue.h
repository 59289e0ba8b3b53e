/* A first-in, first-out queue of pointers. Zeroed memory is an empty one. */
#ifndef IWF_BASE_QUEUE_H
#define IWF_BASE_QUEUE_H

#include "base/base.h"

struct queue {
	void **items;
	size_t head;
	size_t count;
	size_t capacity;
};

void queue_push(struct queue *queue, void *item);

/* These return NULL if there is no such item. An empty queue holds no memory. */
void *queue_at(const struct queue *queue, size_t index);
void *queue_pop(struct queue *queue);

/* Puts the item at `index`, moving back those from there on. */
void queue_insert(struct queue *queue, size_t index, void *item);

/* Returns the item's index, or queue->count if it is absent. */
size_t queue_find(const struct queue *queue, const void *item);

/* False if the item was absent. */
bool queue_remove(struct queue *queue, const void *item);

#endif
