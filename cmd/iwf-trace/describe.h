/* A step in words for people. */
#ifndef IWF_TRACE_DESCRIBE_H
#define IWF_TRACE_DESCRIBE_H

#include "arrow.h"
#include "timeline.h"

/* Sets the label, detail and tone. */
void describe_step(const struct step *step, struct arrow *arrow);

/* Only who and where, for the caller to free. */
char *describe_parties(const struct step *step);

#endif
