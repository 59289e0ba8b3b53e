/* A full-duplex private call, which has no floor. */
#ifndef IWF_FLOOR_DUPLEX_H
#define IWF_FLOOR_DUPLEX_H

#include "call.h"

extern const struct arbiter_ops duplex_ops;

#endif
