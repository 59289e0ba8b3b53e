/* The ladder for a terminal. What does not fit beside an arrow goes on the lines below it. */
#include "ladder_text.h"

#include "base/text.h"
#include "cli/output.h"

#define TIME_WIDTH 10
#define WIDEST_GAP 25
#define NARROWEST_GAP 3
#define NARROWEST_DETAIL 20

static const char *const colours[] = {
	[TONE_CALL] = "\033[36m", [TONE_FLOOR] = "\033[33m", [TONE_VOICE] = "\033[32m",
	[TONE_PLAIN] = "\033[2m", [TONE_FAULT] = "\033[31m", [TONE_NOTE] = "\033[2m",
};

struct layout {
	size_t lanes;
	size_t gap;	     /* from one lane to the next */
	size_t detail_width; /* SIZE_MAX: any */
	bool colour;
};

static struct layout lay_out(const struct ladder *ladder, const struct text_style *style)
{
	struct layout layout = { ladder->lane_count, WIDEST_GAP, SIZE_MAX, style->colour };
	size_t gaps = MAX(layout.lanes, 2) - 1;

	if (style->width == 0)
		return layout;

	size_t room = style->width - TIME_WIDTH - 3;

	layout.gap =
		CLAMP((room - MAX(NARROWEST_DETAIL, room / 3)) / gaps, NARROWEST_GAP, WIDEST_GAP);
	layout.detail_width = MAX(room - MIN(room, gaps * layout.gap), 8);
	return layout;
}

/* The bytes of the longest start of the text that fits. */
static size_t bytes_that_fit(const char *text, size_t width)
{
	const char *end = text + strlen(text), *at = text;

	for (size_t used = 0; at < end;) {
		char character[5] = "";
		size_t length = MAX(utf8_length(at, end), 1);

		used += text_width(memcpy(character, at, length));
		if (used > width)
			break;
		at += length;
	}
	return (size_t)(at - text);
}

static void write_heading(const struct ladder *ladder, const struct layout *layout,
			  const char *(*text_of)(const struct lane *lane), const char *corner)
{
	struct buf line = { 0 };

	buf_printf(&line, "%*s", TIME_WIDTH - 2, corner);
	for (size_t i = 0; i < layout->lanes; i++) {
		char *text = xstrdup(text_of(&ladder->lanes[i]));
		size_t room = i + 1 < layout->lanes ? layout->gap - 1 : layout->detail_width;
		const char *port = strrchr(text, ':');

		text_make_printable(text);

		const char *shown = text_width(text) > room && port ? port : text;

		if (*shown)
			buf_add_repeated(&line, ' ',
					 TIME_WIDTH - 1 + i * layout->gap - text_width(line.data));
		buf_add(&line, shown, bytes_that_fit(shown, room));
		free(text);
	}
	if (line.length > TIME_WIDTH - 2)
		output_printf("%s\n", line.data);
	buf_free(&line);
}

static void add_lanes(struct buf *line, const struct layout *layout, size_t from, size_t to)
{
	for (size_t i = from; i < to; i++) {
		buf_add_byte(line, '|');
		buf_add_repeated(line, ' ', layout->gap - 1);
	}
}

/* Returns false if the label had no room. */
static bool add_arrow(struct buf *line, const struct layout *layout, const struct arrow *arrow,
		      size_t span)
{
	size_t length = span * layout->gap - 1, label = text_width(arrow->label);
	bool fits = label + 3 <= length, rightward = arrow->from < arrow->to;
	size_t shaft = length - 1 - (fits ? label : 0);
	char stroke = arrow->tone == TONE_VOICE ? '=' : '-';

	buf_printf(line, "|%s%s", layout->colour ? colours[arrow->tone] : "", rightward ? "" : "<");
	buf_add_repeated(line, stroke, (shaft + rightward) / 2);
	buf_add_text(line, fits ? arrow->label : "");
	buf_add_repeated(line, stroke, shaft - (shaft + rightward) / 2);
	buf_printf(line, "%s%s", rightward ? ">" : "", layout->colour ? "\033[0m" : "");
	return fits;
}

static void write_detail(struct buf *line, const struct layout *layout, const char *text)
{
	do {
		size_t length = bytes_that_fit(text, layout->detail_width), word = length;

		while (text[length] && word > 0 && text[word] != ' ')
			word--;
		length = word ? word : length;
		output_printf("%s|%s%.*s\n", line->data, length ? "  " : "", (int)length, text);
		text += length + strspn(text + length, " ");
		buf_truncate(line, 0);
		buf_add_repeated(line, ' ', TIME_WIDTH);
		add_lanes(line, layout, 1, layout->lanes);
	} while (*text);
}

static void write_arrow(const struct layout *layout, const struct arrow *arrow, usec_t origin)
{
	size_t left = MIN(arrow->from, arrow->to), right = MAX(arrow->from, arrow->to);
	struct buf line = { 0 };
	bool is_labelled = arrow->tone == TONE_NOTE;

	buf_printf(&line, "%*.3f  ", TIME_WIDTH - 2, in_seconds(arrow->time - origin));
	add_lanes(&line, layout, 0, left);
	if (left < right)
		is_labelled = add_arrow(&line, layout, arrow, right - left);
	add_lanes(&line, layout, right + 1, layout->lanes);

	char *text = is_labelled ? xstrdup(arrow->detail)
				 : xasprintf("%s%s%s", arrow->label, *arrow->detail ? ": " : "",
					     arrow->detail);

	write_detail(&line, layout, text);
	free(text);
	buf_free(&line);
}

void ladder_write_text(const struct ladder *ladder, usec_t origin, struct text_style *style)
{
	struct layout layout = lay_out(ladder, style);

	if (ladder->arrows.count && style->lanes_headed != layout.lanes) {
		output_printf("%s", style->lanes_headed ? "\n" : "");
		write_heading(ladder, &layout, lane_title, "seconds");
		write_heading(ladder, &layout, lane_subtitle, "");
		style->lanes_headed = layout.lanes;
	}
	for (size_t i = 0; i < ladder->arrows.count; i++)
		write_arrow(&layout, queue_at(&ladder->arrows, i), origin);
}
