/*
 * State about traffic that was seen lately. An item goes when it has been idle for long enough,
 * or when there are too many, so that memory stays bounded on a capture of any length.
 */
#ifndef IWF_PCAPDECODE_RECENT_H
#define IWF_PCAPDECODE_RECENT_H

#include "base/bytes.h"
#include "base/usec.h"

struct recent_kind {
	size_t item_size;
	usec_t lifetime;
	size_t limit;
	void (*finish)(void *context, void *item); /* optional; releases what the item holds */
};

struct recent {
	const struct recent_kind *kind;
	const usec_t *now;
	void *context;

	struct recent_node **buckets;
	struct recent_node *oldest, *newest;
	size_t count;
	uint64_t crowded_out;
};

/* `now` is read at each use, and `context` goes to the kind's finish(). */
void recent_init(struct recent *table, const struct recent_kind *kind, const usec_t *now,
		 void *context);

/* Finding an item counts as using it. */
void *recent_find(struct recent *table, struct slice key);

/* The item with this key; a zeroed new one if there is none, which may push out the oldest. */
NEVER_NULL void *recent_get(struct recent *table, struct slice key);

void recent_remove(struct recent *table, void *item);

/* False if there was none. */
bool recent_remove_oldest(struct recent *table);
void recent_expire(struct recent *table);
void recent_clear(struct recent *table);

static inline struct slice key_of_text(const char *text)
{
	return slice_of(text, strlen(text));
}

#endif
