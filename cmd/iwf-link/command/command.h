/*
 * The `command` link: a program of the user's is a system's LMR side, with events on its standard
 * input and output.
 */
#ifndef IWF_LINK_COMMAND_COMMAND_H
#define IWF_LINK_COMMAND_COMMAND_H

#include "port/wire.h"

extern const struct wire_type command_wire;

#endif
