#include "ladder_mermaid.h"

#include <ctype.h>

#include "base/text.h"

/* Mermaid gives meaning to much punctuation, so all but the plainest goes in by its number. */
static void add_text(struct buf *out, const char *text)
{
	char *copy = xstrdup(text);

	text_make_printable(copy);
	for (const char *at = copy; *at; at++) {
		if (isalnum((uint8_t)*at) || (uint8_t)*at >= 0x80 || strchr(" .,_-@", *at))
			buf_add_byte(out, (uint8_t)*at);
		else
			buf_printf(out, "#%d;", *at);
	}
	free(copy);
}

void ladder_write_mermaid(const struct ladder *ladder, usec_t origin, struct buf *out)
{
	buf_add_text(out, "sequenceDiagram\n");
	for (size_t i = 0; i < ladder->lane_count; i++) {
		buf_printf(out, "    participant L%zu as ", i);
		add_text(out, lane_title(&ladder->lanes[i]));
		buf_add_byte(out, '\n');
	}
	for (size_t i = 0; i < ladder->arrows.count; i++) {
		const struct arrow *arrow = queue_at(&ladder->arrows, i);

		if (arrow->tone == TONE_NOTE)
			buf_add_text(out, "    Note over L0: ");
		else
			buf_printf(out, "    L%zu%sL%zu: ", arrow->from,
				   arrow->tone == TONE_VOICE ? "-->>" : "->>", arrow->to);
		buf_printf(out, "%.3f ", in_seconds(arrow->time - origin));
		add_text(out, arrow->label);
		buf_add_text(out, *arrow->detail ? " " : "");
		add_text(out, arrow->detail);
		buf_add_byte(out, '\n');
	}
}
