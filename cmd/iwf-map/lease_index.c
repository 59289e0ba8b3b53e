/*
 * Finds leases by either name. Each lease is in both tables or in neither, and those of one URI
 * stand in the order in which they were added.
 */
#include "lease_index.h"

struct lease *lease_index_get(const struct lease_index *index, const struct lmr_id *id)
{
	char name[LMR_TEXT_SIZE];

	return index->by_lmr[id->kind].count
		       ? dict_get(&index->by_lmr[id->kind], lmr_id_format(id, name))
		       : NULL;
}

bool lease_index_find_lmr(const struct lease_index *index, const struct lmr_id *id,
			  struct mapping *mapping)
{
	const struct lease *lease = lease_index_get(index, id);

	if (lease)
		*mapping = lease->mapping;
	return lease != NULL;
}

bool lease_index_find_uri(const struct lease_index *index, const char *uri, enum id_kind kind,
			  const struct lmr_network *network, struct mapping *mapping)
{
	const struct lease *lease = dict_get(&index->by_uri[kind], uri);

	while (lease && network && !lmr_network_same(&lease->mapping.id.network, network))
		lease = lease->next;
	if (lease)
		*mapping = lease->mapping;
	return lease != NULL;
}

void lease_index_add(struct lease_index *index, struct lease *lease)
{
	const struct mapping *mapping = &lease->mapping;
	struct lease *last = dict_get(&index->by_uri[mapping->id.kind], mapping->uri);
	char name[LMR_TEXT_SIZE];

	while (last && last->next)
		last = last->next;
	if (last)
		last->next = lease;
	else
		dict_put(&index->by_uri[mapping->id.kind], mapping->uri, lease);
	dict_put(&index->by_lmr[mapping->id.kind], lmr_id_format(&mapping->id, name), lease);
}

void lease_index_remove(struct lease_index *index, struct lease *lease)
{
	enum id_kind kind = lease->mapping.id.kind;
	struct lease *first = dict_remove(&index->by_uri[kind], lease->mapping.uri),
		     **link = &first;
	char name[LMR_TEXT_SIZE];

	while (*link != lease)
		link = &(*link)->next;
	*link = lease->next;
	if (first)
		dict_put(&index->by_uri[kind], first->mapping.uri, first);
	dict_remove(&index->by_lmr[kind], lmr_id_format(&lease->mapping.id, name));
}
