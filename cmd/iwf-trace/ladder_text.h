/* The ladder as text, on standard output. */
#ifndef IWF_TRACE_LADDER_TEXT_H
#define IWF_TRACE_LADDER_TEXT_H

#include "ladder.h"

struct text_style {
	size_t width; /* 0: any */
	bool colour;
	size_t lanes_headed;
};

/* It may be called again as more arrows come. */
void ladder_write_text(const struct ladder *ladder, usec_t origin, struct text_style *style);

#endif
