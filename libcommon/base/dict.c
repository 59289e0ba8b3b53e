/*
 * A hash table with chaining, whose entries also form a doubly linked list in order of insertion.
 * The number of buckets is a power of two, and never less than the number of entries. Growing
 * rebuilds the chains but moves no entry. Removing the last entry frees the buckets, so an empty
 * map holds no memory.
 */
#include "base/dict.h"

/* FNV-1a */
static uint32_t hash_of(const char *key)
{
	uint32_t hash = 2166136261U;

	for (; *key; key++)
		hash = (hash ^ (uint8_t)*key) * 16777619U;
	return hash;
}

static struct dict_entry **bucket_of(const struct dict *dict, uint32_t hash)
{
	return &dict->buckets[hash & (dict->bucket_count - 1)];
}

/* Returns the link that points at the key's entry, or NULL. */
static struct dict_entry **find(const struct dict *dict, const char *key)
{
	if (!key || dict->count == 0)
		return NULL;

	uint32_t hash = hash_of(key);

	for (struct dict_entry **link = bucket_of(dict, hash); *link; link = &(*link)->same_bucket)
		if ((*link)->hash == hash && strcmp((*link)->key, key) == 0)
			return link;
	return NULL;
}

static void add_to_bucket(struct dict *dict, struct dict_entry *entry)
{
	struct dict_entry **bucket = bucket_of(dict, entry->hash);

	entry->same_bucket = *bucket;
	*bucket = entry;
}

static void grow(struct dict *dict)
{
	dict->bucket_count = MAX(8, dict->bucket_count * 2);
	free(dict->buckets);
	dict->buckets = xalloc(dict->bucket_count * sizeof(struct dict_entry *));
	for (struct dict_entry *entry = dict->first; entry; entry = entry->next)
		add_to_bucket(dict, entry);
}

void *dict_get(const struct dict *dict, const char *key)
{
	struct dict_entry **link = find(dict, key);

	return link ? (*link)->value : NULL;
}

void dict_put(struct dict *dict, const char *key, void *value)
{
	size_t key_size = strlen(key) + 1;
	struct dict_entry **link = find(dict, key);

	if (link) {
		(*link)->value = value;
		return;
	}
	if (dict->count == dict->bucket_count)
		grow(dict);

	struct dict_entry *entry = xalloc(sizeof(*entry) + key_size);

	memcpy(entry->key, key, key_size);
	entry->hash = hash_of(key);
	entry->value = value;
	entry->previous = dict->last;
	*(dict->last ? &dict->last->next : &dict->first) = entry;
	dict->last = entry;
	dict->count++;
	add_to_bucket(dict, entry);
}

void *dict_remove(struct dict *dict, const char *key)
{
	struct dict_entry **link = find(dict, key);

	if (!link)
		return NULL;

	struct dict_entry *entry = *link;
	void *value = entry->value;

	*link = entry->same_bucket;
	*(entry->previous ? &entry->previous->next : &dict->first) = entry->next;
	*(entry->next ? &entry->next->previous : &dict->last) = entry->previous;
	free(entry);
	if (--dict->count == 0)
		dict_clear(dict, NULL);
	return value;
}

void dict_clear(struct dict *dict, void (*free_value)(void *))
{
	struct dict_entry *entry = dict->first;

	free(dict->buckets);
	*dict = (struct dict){ 0 };
	while (entry) {
		struct dict_entry *next = entry->next;

		if (free_value)
			free_value(entry->value);
		free(entry);
		entry = next;
	}
}
