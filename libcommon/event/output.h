/* Events on standard output. */
#ifndef IWF_EVENT_OUTPUT_H
#define IWF_EVENT_OUTPUT_H

#include "cli/output.h"
#include "event/event.h"

static inline void output_event(const struct event *event)
{
	event_format(event, output_buffer());
}

#endif
