/* How much was decoded, and how much was skipped and why. */
#ifndef IWF_PCAPDECODE_COUNTS_H
#define IWF_PCAPDECODE_COUNTS_H

#include "base/base.h"

#define MAX_UNKNOWN_LINK_TYPES 8

enum skip_reason {
	SKIP_OTHER,
	SKIP_LINK_TYPE,
	SKIP_TRUNCATED,
	SKIP_MALFORMED,
	SKIP_ENCRYPTED,
	SKIP_FRAGMENT,
	SKIP_TCP_REPEAT,
	SKIP_TCP_GAP,
	SKIP_NOT_SPEECH,
	SKIP_KEEP_ALIVE,
	SKIP_REASONS,
};

struct counts {
	uint64_t packets, events;
	uint64_t skipped[SKIP_REASONS];
	int unknown_link_types[MAX_UNKNOWN_LINK_TYPES];
	size_t unknown_link_type_count;
	uint64_t crowded_out; /* dialogs and streams that were forgotten to bound memory */
};

/* Counts a skipped packet, and keeps the first few such link types for the report. */
void counts_skip_link_type(struct counts *counts, int link_type);

/* Writes one line to standard error. */
void counts_report(const struct counts *counts);

#endif
