/* A message that the procedures call for, and the step that made it due. */
#ifndef IWF_TRACE_EXPECTATION_H
#define IWF_TRACE_EXPECTATION_H

#include "timeline.h"

/* What has been due for less than this when the stream ends is not judged. */
#define TIMEOUT_AT_THE_END MILLISECONDS(500)

struct expectation {
	usec_t since;
	char *place;
	char *what;
	const char *user, *target;
	bool is_pending; /* the request rings, or waits in the queue */
};

/* `what` names the request, or is NULL. */
struct expectation *expectation_new(const struct step *step, const char *what);
void expectation_free(void *expectation);

#endif
