/* A sequence diagram: lanes, and the arrows between them. */
#ifndef IWF_TRACE_LADDER_H
#define IWF_TRACE_LADDER_H

#include "arrow.h"
#include "timeline.h"

#define LADDER_MAX_LANES 12

struct lane {
	char *address; /* NULL for a side of the IWF */
	const char *title;
	const char *user; /* the key of the one user who has spoken from there */
	bool has_several_users;
};

struct ladder {
	bool shows_all;
	struct lane lanes[LADDER_MAX_LANES];
	size_t lane_count;
	struct queue arrows;
	char *last_way_in;
	struct dict shown; /* when each label was last seen between each two lanes */
};

void ladder_add(struct ladder *ladder, const struct step *step);
void ladder_drop_arrows(struct ladder *ladder);
void ladder_free(struct ladder *ladder);

/* What stands above the lane, and on a second line its address; that may be "". */
const char *lane_title(const struct lane *lane);
const char *lane_subtitle(const struct lane *lane);

#endif
