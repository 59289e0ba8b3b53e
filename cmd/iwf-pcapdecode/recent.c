#include "recent.h"

#include <stdalign.h>

#define BUCKETS 16384

/* The item follows it, and then the key. */
struct recent_node {
	alignas(max_align_t) struct recent_node *same_bucket;
	struct recent_node *older, *newer;
	usec_t used;
	uint32_t hash;
	size_t key_length;
};

static uint32_t hash_of(struct slice key)
{
	uint64_t hash = key.length, word;

	for (; key.length >= sizeof(word); hash = (hash ^ hash >> 29 ^ word) * 0x9e3779b97f4a7c15)
		memcpy(&word, slice_take(&key, sizeof(word)).data, sizeof(word));
	while (key.length)
		hash = (hash ^ hash >> 29 ^ slice_u8(&key)) * 0x9e3779b97f4a7c15;
	return (uint32_t)(hash >> 32);
}

static char *key_in(const struct recent *table, struct recent_node *node)
{
	return (char *)(node + 1) + table->kind->item_size;
}

static void unlist(struct recent *table, struct recent_node *node)
{
	*(node == table->oldest ? &table->oldest : &node->older->newer) = node->newer;
	*(node == table->newest ? &table->newest : &node->newer->older) = node->older;
}

static void list_as_newest(struct recent *table, struct recent_node *node)
{
	node->older = table->newest;
	node->newer = NULL;
	node->used = *table->now;
	*(table->newest ? &table->newest->newer : &table->oldest) = node;
	table->newest = node;
}

void recent_init(struct recent *table, const struct recent_kind *kind, const usec_t *now,
		 void *context)
{
	*table = (struct recent){ .kind = kind, .now = now, .context = context };
}

void *recent_find(struct recent *table, struct slice key)
{
	if (table->count == 0)
		return NULL;

	uint32_t hash = hash_of(key);

	for (struct recent_node *node = table->buckets[hash % BUCKETS]; node;
	     node = node->same_bucket) {
		if (node->hash != hash || node->key_length != key.length ||
		    memcmp(key_in(table, node), key.data, key.length) != 0)
			continue;
		unlist(table, node);
		list_as_newest(table, node);
		return node + 1;
	}
	return NULL;
}

void *recent_get(struct recent *table, struct slice key)
{
	void *item = recent_find(table, key);

	if (item)
		return item;
	if (table->count == table->kind->limit)
		table->crowded_out += recent_remove_oldest(table);
	if (!table->buckets)
		table->buckets = xalloc(BUCKETS * sizeof(struct recent_node *));

	struct recent_node *node = xalloc(sizeof(*node) + table->kind->item_size + key.length);

	node->hash = hash_of(key);
	node->key_length = key.length;
	memcpy(key_in(table, node), key.data, key.length);
	node->same_bucket = table->buckets[node->hash % BUCKETS];
	table->buckets[node->hash % BUCKETS] = node;
	list_as_newest(table, node);
	table->count++;
	return node + 1;
}

void recent_remove(struct recent *table, void *item)
{
	struct recent_node *node = (struct recent_node *)item - 1;
	struct recent_node **link = &table->buckets[node->hash % BUCKETS];

	while (*link != node)
		link = &(*link)->same_bucket;
	*link = node->same_bucket;
	unlist(table, node);
	table->count--;
	if (table->kind->finish)
		table->kind->finish(table->context, item);
	free(node);
}

bool recent_remove_oldest(struct recent *table)
{
	if (!table->oldest)
		return false;
	recent_remove(table, table->oldest + 1);
	return true;
}

void recent_expire(struct recent *table)
{
	while (table->oldest && table->oldest->used + table->kind->lifetime < *table->now)
		recent_remove_oldest(table);
}

void recent_clear(struct recent *table)
{
	while (recent_remove_oldest(table))
		continue;
	free(table->buckets);
	table->buckets = NULL;
}
