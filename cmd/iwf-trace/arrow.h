/* One step as a sequence diagram shows it. */
#ifndef IWF_TRACE_ARROW_H
#define IWF_TRACE_ARROW_H

#include "base/usec.h"

enum tone {
	TONE_CALL,
	TONE_FLOOR,
	TONE_VOICE,
	TONE_PLAIN,
	TONE_FAULT,
	TONE_NOTE, /* no arrow */
};

struct arrow {
	usec_t time;
	size_t from, to;
	enum tone tone;
	char *label;
	char *detail;
	char *place;
};

#endif
