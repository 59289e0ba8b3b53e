#include "ladder_svg.h"

#include "base/text.h"

#define MARGIN 150
#define GAP 175
#define ROW 26
#define HEAD 52
#define CHARACTER 7

static const char *const colours[] = {
	[TONE_CALL] = "#1d5fa8",  [TONE_FLOOR] = "#9a6200", [TONE_VOICE] = "#1e7a3c",
	[TONE_PLAIN] = "#6b7280", [TONE_FAULT] = "#c0262d", [TONE_NOTE] = "#6b7280",
};

static void add_text(struct buf *out, size_t x, size_t y, const char *attributes, const char *text)
{
	buf_printf(out, "<text x=\"%zu\" y=\"%zu\" %s>", x, y, attributes);
	text_add_as_markup(out, text);
	buf_add_text(out, "</text>");
}

static size_t x_of(size_t lane)
{
	return MARGIN + lane * GAP;
}

static void add_arrow(struct buf *out, const struct arrow *arrow, size_t y)
{
	size_t from = x_of(arrow->from), to = x_of(arrow->to);
	const char *colour = colours[arrow->tone];

	buf_printf(out, "<g fill=\"%s\">", colour);
	if (from == to) {
		buf_printf(out, "<circle cx=\"%zu\" cy=\"%zu\" r=\"3\"/>", from, y);
		add_text(out, from + 8, y + 4, "", arrow->label);
	} else {
		buf_printf(out, "<path d=\"M%zu %zuH%zu\" stroke=\"%s\" stroke-width=\"%d\"/>",
			   from, y, from < to ? to - 8 : to + 8, colour,
			   arrow->tone == TONE_VOICE ? 3 : 1);
		buf_printf(out, "<path d=\"M%zu %zul%d -4v8z\"/>", to, y, from < to ? -9 : 9);
		add_text(out, from < to ? from + GAP / 2 : from - GAP / 2, y - 5,
			 "text-anchor=\"middle\"", arrow->label);
	}
	buf_add_text(out, "</g>");
}

static void add_row(struct buf *out, const struct ladder *ladder, size_t index, usec_t origin)
{
	const struct arrow *arrow = queue_at(&ladder->arrows, index);
	size_t y = HEAD + index * ROW + ROW - 7;
	char *time = xasprintf("%.3f", in_seconds(arrow->time - origin));

	buf_add_text(out, "<g><title>");
	text_add_as_markup(out, arrow->place);
	buf_add_text(out, "</title>");
	add_text(out, 70, y, "text-anchor=\"end\"", time);
	add_text(out, 78, y, "fill=\"#6b7280\" font-size=\"10\"", arrow->place);
	if (arrow->tone != TONE_NOTE)
		add_arrow(out, arrow, y);
	add_text(out, x_of(MAX(ladder->lane_count, 1) - 1) + 20, y, "", arrow->detail);
	buf_add_text(out, "</g>\n");
	free(time);
}

void ladder_write_svg(const struct ladder *ladder, usec_t origin, struct buf *out)
{
	size_t height = HEAD + ladder->arrows.count * ROW + 8, longest = 12;

	for (size_t i = 0; i < ladder->arrows.count; i++) {
		size_t width =
			text_width(((const struct arrow *)queue_at(&ladder->arrows, i))->detail);

		longest = MAX(longest, width);
	}

	size_t width = x_of(MAX(ladder->lane_count, 1) - 1) + 30 + longest * CHARACTER;

	buf_printf(out,
		   "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%zu\" height=\"%zu\" "
		   "font-family=\"sans-serif\" font-size=\"12\" fill=\"#1f2937\">\n"
		   "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
		   width, height);
	for (size_t i = 0; i < ladder->arrows.count; i += 2)
		buf_printf(out,
			   "<rect y=\"%zu\" width=\"100%%\" height=\"%d\" fill=\"#f5f6f8\"/>\n",
			   HEAD + i * ROW, ROW);
	for (size_t i = 0; i < ladder->lane_count; i++) {
		buf_printf(out, "<path d=\"M%zu %dV%zu\" stroke=\"#b6bcc6\"/>", x_of(i), HEAD - 6,
			   height);
		add_text(out, x_of(i), 22, "text-anchor=\"middle\" font-weight=\"bold\"",
			 lane_title(&ladder->lanes[i]));
		add_text(out, x_of(i), 38, "text-anchor=\"middle\" fill=\"#6b7280\"",
			 lane_subtitle(&ladder->lanes[i]));
	}
	for (size_t i = 0; i < ladder->arrows.count; i++)
		add_row(out, ladder, i, origin);
	buf_add_text(out, "</svg>\n");
}
