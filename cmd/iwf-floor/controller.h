/* Floor control when the IWF arbitrates. */
#ifndef IWF_FLOOR_CONTROLLER_H
#define IWF_FLOOR_CONTROLLER_H

#include "call.h"

extern const struct arbiter_ops controller_ops;

#endif
