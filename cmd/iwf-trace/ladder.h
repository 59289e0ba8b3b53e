/* A sequence diagram: lanes, and the arrows between them. */
#ifndef IWF_TRACE_LADDER_H
#define IWF_TRACE_LADDER_H

#include "timeline.h"

#define LADDER_MAX_LANES 12

enum tone {
	TONE_CALL,
	TONE_FLOOR,
	TONE_VOICE,
	TONE_PLAIN,
	TONE_FAULT,
	TONE_NOTE, /* no arrow */
};

struct lane {
	char *address; /* NULL for a side of the IWF */
	const char *title;
	const char *user; /* the key of the one user who has spoken from there */
	bool has_several_users;
};

struct arrow {
	usec_t time;
	size_t from, to;
	enum tone tone;
	char *label;
	char *detail;
	char *place;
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

/* describe.c: sets the label, detail and tone. */
void describe_step(const struct step *step, struct arrow *arrow);

/* Only who and where, for the caller to free. */
char *describe_parties(const struct step *step);

/* ladder_text.c. It may be called again as more arrows come. */
struct text_style {
	size_t width; /* 0: any */
	bool colour;
	size_t lanes_headed;
};

void ladder_write_text(const struct ladder *ladder, usec_t origin, struct text_style *style);

/* ladder_svg.c, ladder_mermaid.c */
void ladder_write_svg(const struct ladder *ladder, usec_t origin, struct buf *out);
void ladder_write_mermaid(const struct ladder *ladder, usec_t origin, struct buf *out);

static inline double in_seconds(usec_t time)
{
	return (double)time / 1e6;
}

#endif
