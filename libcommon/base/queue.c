/*
 * A ring buffer that doubles when it is full. Indexes count from `head`, and slot() turns one into
 * a position in the array. Every removal ends in queue_pop(), which frees the array with the last
 * item.
 */
#include "base/queue.h"

/* The capacity is a power of two. */
static void **slot(const struct queue *queue, size_t index)
{
	return &queue->items[(queue->head + index) & (queue->capacity - 1)];
}

static void grow(struct queue *queue)
{
	size_t capacity = MAX(4, queue->capacity * 2);
	void **items = xalloc(capacity * sizeof(void *));

	for (size_t i = 0; i < queue->count; i++)
		items[i] = *slot(queue, i);
	free(queue->items);
	*queue = (struct queue){ .items = items, .count = queue->count, .capacity = capacity };
}

void queue_insert(struct queue *queue, size_t index, void *item)
{
	if (queue->count == queue->capacity)
		grow(queue);
	for (size_t i = queue->count++; i > index; i--)
		*slot(queue, i) = *slot(queue, i - 1);
	*slot(queue, index) = item;
}

void queue_push(struct queue *queue, void *item)
{
	queue_insert(queue, queue->count, item);
}

void *queue_at(const struct queue *queue, size_t index)
{
	return index < queue->count ? *slot(queue, index) : NULL;
}

void *queue_pop(struct queue *queue)
{
	void *item = queue_at(queue, 0);

	if (queue->count > 1) {
		queue->head = (queue->head + 1) % queue->capacity;
		queue->count--;
	} else {
		free(queue->items);
		*queue = (struct queue){ 0 };
	}
	return item;
}

size_t queue_find(const struct queue *queue, const void *item)
{
	size_t index = 0;

	while (index < queue->count && *slot(queue, index) != item)
		index++;
	return index;
}

bool queue_remove(struct queue *queue, const void *item)
{
	size_t index = queue_find(queue, item);

	if (index == queue->count)
		return false;
	for (; index > 0; index--)
		*slot(queue, index) = *slot(queue, index - 1);
	queue_pop(queue);
	return true;
}
