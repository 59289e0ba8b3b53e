/* What the program of a `command` link may say. */
#ifndef IWF_LINK_COMMAND_CHECK_H
#define IWF_LINK_COMMAND_CHECK_H

#include "port/hub_port.h"

/* Gives the event its `src` and `system`, or says why it cannot be from this system. */
int command_check(const struct hub_port *hub, const char *system, struct event *event,
		  struct diag *diag);

#endif
