/*
 * A map from strings to pointers that keeps the order of insertion, so that what a stage writes
 * never depends on a hash. Zeroed memory is an empty one. Keys are copied; values are borrowed.
 */
#ifndef IWF_BASE_DICT_H
#define IWF_BASE_DICT_H

#include "base/base.h"

struct dict_entry {
	struct dict_entry *next, *previous; /* in order of insertion */
	struct dict_entry *same_bucket;
	void *value;
	uint32_t hash;
	char key[];
};

struct dict {
	struct dict_entry *first, *last;
	struct dict_entry **buckets;
	size_t bucket_count;
	size_t count;
};

/* Returns NULL if the key is absent, or is NULL itself. */
void *dict_get(const struct dict *dict, const char *key);

/* The value must not be NULL. A key that is there already keeps its place. */
void dict_put(struct dict *dict, const char *key, void *value);

/* Returns what the key held, or NULL. */
void *dict_remove(struct dict *dict, const char *key);

/* Empties the map, first passing each value to free_value if there is one. */
void dict_clear(struct dict *dict, void (*free_value)(void *));

/* Returns the value at *cursor, or NULL at the end, and moves the cursor on. */
static inline void *dict_step(void **cursor)
{
	const struct dict_entry *entry = *cursor;

	if (!entry)
		return NULL;
	*cursor = entry->next;
	return entry->value; /* NOLINT(clang-analyzer-unix.Malloc): it cannot see dict_remove() */
}

/* Sets `item` to each value in turn. The body may remove that item, but no other. */
#define dict_foreach(item, dict)                                                                   \
	for (void *item##_cursor = (dict)->first; ((item) = dict_step(&item##_cursor));)

#endif
