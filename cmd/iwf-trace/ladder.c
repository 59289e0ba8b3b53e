#include "ladder.h"

#include "base/text.h"
#include "describe.h"
#include "names.h"

#define MAX_SHOWN 4096
#define REPEATS_COME_WITHIN SECONDS(1)

const char *lane_title(const struct lane *lane)
{
	if (lane->title)
		return lane->title;
	return lane->user && !lane->has_several_users ? name_of(lane->user) : lane->address;
}

const char *lane_subtitle(const struct lane *lane)
{
	return lane->address && lane_title(lane) != lane->address ? lane->address : "";
}

static size_t add_lane(struct ladder *ladder, const char *address, const char *title)
{
	struct lane *lane = &ladder->lanes[ladder->lane_count];

	*lane = (struct lane){ .address = xstrdup(address), .title = title };
	if (address)
		text_make_printable(lane->address);
	return ladder->lane_count++;
}

static size_t lane_titled(struct ladder *ladder, const char *title)
{
	for (size_t i = 0; i < ladder->lane_count; i++)
		if (!ladder->lanes[i].address && streq(ladder->lanes[i].title, title))
			return i;
	return add_lane(ladder, NULL, title);
}

static size_t lane_of_side(struct ladder *ladder, enum side side)
{
	size_t lanes[3];

	lanes[SIDE_LMR] = lane_titled(ladder, "LMR");
	lanes[SIDE_IWF] = lane_titled(ladder, "IWF");
	lanes[SIDE_MCPTT] = lane_titled(ladder, "MCPTT");
	return lanes[side == SIDE_NONE ? SIDE_IWF : side];
}

/* Room is left for the three sides, and for the lane that all further nodes share. */
static size_t lane_of_node(struct ladder *ladder, const char *address)
{
	for (size_t i = 0; i < ladder->lane_count; i++)
		if (streq(ladder->lanes[i].address, address))
			return i;
	return ladder->lane_count < LADDER_MAX_LANES - 4 ? add_lane(ladder, address, NULL)
							 : lane_titled(ladder, "others");
}

/* A node that asks in a user's name, and for no other, is that user's. */
static void name_lanes(struct lane *lane, struct lane *asked, const struct step *step)
{
	bool speaks_for_user = step_is(step, "floor.request") ||
			       step_is(step, "affiliation.request") ||
			       (step_is(step, "call.request") && !step->target);

	if (event_side(step->event, "src") == SIDE_IWF && lane->address)
		lane->title = "IWF";
	if (!speaks_for_user || !step->user || step->is_repeat)
		return;
	lane->has_several_users |= lane->user && lane->user != step->user;
	lane->user = step->user;
	asked->has_several_users = true;
}

static void place_arrow(struct ladder *ladder, const struct step *step, struct arrow *arrow)
{
	const char *from = event_str(step->event, "src_node"),
		   *to = event_str(step->event, "dst_node");

	if (step->is_between_nodes) {
		arrow->from = lane_of_node(ladder, from);
		arrow->to = lane_of_node(ladder, to);
		name_lanes(&ladder->lanes[arrow->from], &ladder->lanes[arrow->to], step);
	} else if (arrow->tone != TONE_NOTE) {
		arrow->from = lane_of_side(ladder, event_side(step->event, "src"));
		arrow->to = lane_of_side(ladder, event_side(step->event, "dst"));
	}
}

static void free_arrow(struct arrow *arrow)
{
	free(arrow->label);
	free(arrow->detail);
	free(arrow->place);
	free(arrow);
}

/* A repeat is worth drawing where it takes a new hop, or where a sender had to try again. */
static bool says_nothing_new(struct ladder *ladder, const struct step *step,
			     const struct arrow *arrow)
{
	if (!step->is_between_nodes)
		return step->is_repeat;

	char *key = xasprintf("%zu %zu %s", MIN(arrow->from, arrow->to),
			      MAX(arrow->from, arrow->to), arrow->label);
	usec_t *last = dict_get(&ladder->shown, key);
	bool was_shown = step->is_repeat && !step->is_voice && last &&
			 step->time - *last < REPEATS_COME_WITHIN;

	if (!last && ladder->shown.count == MAX_SHOWN)
		dict_clear(&ladder->shown, free);
	if (!last)
		dict_put(&ladder->shown, key, last = xalloc(sizeof(*last)));
	*last = step->time;
	free(key);
	return was_shown && !event_bool(step->event, "retransmission", false);
}

/* The stages replace the voice that they pass on, so its way in shows only by its `side`. */
static void add_way_in(struct ladder *ladder, const struct step *step)
{
	struct step incoming = *step;
	char *key = xasprintf("%s %s %" PRId64, or_else(step->group, ""), or_else(step->user, ""),
			      step->time);

	if (!streq(key, ladder->last_way_in)) {
		struct arrow *arrow = xalloc(sizeof(*arrow));

		incoming.target = NULL;
		*arrow = (struct arrow){
			.time = step->time,
			.from = lane_of_side(ladder, event_side(step->event, "side")),
			.to = lane_of_side(ladder, SIDE_IWF),
			.tone = TONE_VOICE,
			.label = xstrdup("voice"),
			.detail = describe_parties(&incoming),
			.place = xstrdup(step->place),
		};
		queue_push(&ladder->arrows, arrow);
	}
	free(ladder->last_way_in);
	ladder->last_way_in = key;
}

void ladder_add(struct ladder *ladder, const struct step *step)
{
	if (!ladder->shows_all && (step->side == SIDE_IWF || step->side == SIDE_NONE) &&
	    !step_is(step, "note"))
		return;
	if (step->is_voice && !step->was_told && event_side(step->event, "src") == SIDE_IWF &&
	    event_has(step->event, "side"))
		add_way_in(ladder, step);

	struct arrow *arrow = xalloc(sizeof(*arrow));

	arrow->time = step->was_told ? step->ended : step->time;
	arrow->place = xstrdup(step->place);
	describe_step(step, arrow);
	place_arrow(ladder, step, arrow);
	if (!ladder->shows_all && says_nothing_new(ladder, step, arrow))
		free_arrow(arrow);
	else
		queue_push(&ladder->arrows, arrow);
}

void ladder_drop_arrows(struct ladder *ladder)
{
	while (ladder->arrows.count)
		free_arrow(queue_pop(&ladder->arrows));
}

void ladder_free(struct ladder *ladder)
{
	ladder_drop_arrows(ladder);
	free(ladder->last_way_in);
	dict_clear(&ladder->shown, free);
	for (size_t i = 0; i < ladder->lane_count; i++)
		free(ladder->lanes[i].address);
}
