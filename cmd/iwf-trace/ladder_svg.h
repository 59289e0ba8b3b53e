/* The ladder as an SVG picture. */
#ifndef IWF_TRACE_LADDER_SVG_H
#define IWF_TRACE_LADDER_SVG_H

#include "ladder.h"

/* Times are shown from `origin`. */
void ladder_write_svg(const struct ladder *ladder, usec_t origin, struct buf *out);

#endif
