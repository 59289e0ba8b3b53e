/* What iwf-groupcall keeps in the store: made groups and claims, each as one event under a key. */
#ifndef IWF_GROUPCALL_RECORDS_H
#define IWF_GROUPCALL_RECORDS_H

#include "group.h"

enum record_table {
	RECORDS_OF_GROUPS,
	RECORDS_OF_CLAIMS,
};

extern const struct store_schema records_schema;

/* With no record, deletes. A record keeps its place until then. Only under --persist. */
void record_put(struct groupcall *groupcall, enum record_table table, const char *key,
		const struct event *record);

/* Hands over each record, oldest first. */
void records_restore(struct groupcall *groupcall, enum record_table table,
		     void (*restore)(struct groupcall *groupcall, const struct event *record));

#endif
