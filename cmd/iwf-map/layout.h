/* Which column of a list holds what: by the names in its header, or by the shape of its rows. */
#ifndef IWF_MAP_LAYOUT_H
#define IWF_MAP_LAYOUT_H

#include "event/identity.h"
#include "sheet.h"

enum field {
	FIELD_DECIMAL,
	FIELD_HEX,
	FIELD_IDENTITY,
	FIELD_URI,
	FIELD_ALIAS,
	FIELD_KIND,
	FIELD_SYSTEM,
	FIELD_ENABLED,
	FIELD_LEASED_FOR,
	FIELD_USED_AT,
	FIELD_COUNT,
};

struct layout {
	int columns[FIELD_COUNT]; /* -1: none */
	int kind;		  /* the enum id_kind that the names show, or -1 */
	char *heading; /* of the column that identifies, to know the header if it comes again */
};

/*
 * Reads past any title and header. Returns 1 with the first row of data in `row`, 0 if there is
 * none, or an error that lists the columns found and those expected.
 */
int layout_find(struct layout *layout, struct sheet *sheet, struct row *row, struct diag *diag);
void layout_free(struct layout *layout);

/* The column that says which radio or talkgroup a row is about. */
enum field layout_key_field(const struct layout *layout);

#endif
