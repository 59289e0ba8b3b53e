/* The rules for a single message: its form, feature tags, isfocus and warning code. */
#ifndef IWF_TRACE_CHECK_MESSAGE_H
#define IWF_TRACE_CHECK_MESSAGE_H

#include "check_calls.h"

/* `call` is as it was before this step; NULL if the step is of none. */
void check_message(struct results *results, const struct call_check *call, const struct step *step);

#endif
