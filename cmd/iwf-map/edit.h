/* Putting one entry into the store, for add and import. */
#ifndef IWF_MAP_EDIT_H
#define IWF_MAP_EDIT_H

#include "idmap.h"

enum edit_outcome {
	EDIT_ADDED,
	EDIT_CHANGED,
	EDIT_UNCHANGED,
	EDIT_CLASH,
};

/*
 * An entry without a URI keeps the one that it has, or gets the one that the site would give it;
 * without an alias it keeps that too. With `replace`, entries of the store that are in the way go.
 * On a clash, *rival is what stands in the way and `diag` names both.
 */
enum edit_outcome edit_put(const struct idmap *map, struct mapping *entry, bool replace,
			   struct mapping *rival, struct diag *diag);

/* Stores the alias, if it is UTF-8 and short enough. */
int mapping_set_alias(struct mapping *entry, const char *alias, struct diag *diag);

#endif
