/* The state of the iwf-privatecall stage. */
#ifndef IWF_PRIVATECALL_H
#define IWF_PRIVATECALL_H

#include "stage/pending.h"

struct privatecall {
	struct stage stage;
	struct dict calls; /* by the radio: it can be in one at a time */
	struct pending_set pending;
	uint64_t calls_started;
	bool mcptt_down;
};

#endif
