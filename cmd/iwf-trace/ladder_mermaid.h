/* The ladder as a Mermaid sequence diagram. */
#ifndef IWF_TRACE_LADDER_MERMAID_H
#define IWF_TRACE_LADDER_MERMAID_H

#include "ladder.h"

/* Times are shown from `origin`. */
void ladder_write_mermaid(const struct ladder *ladder, usec_t origin, struct buf *out);

#endif
