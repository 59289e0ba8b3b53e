/*
 * The Unix socket of --serve, which only its owner can open. Each client puts events in, and reads
 * the event stream.
 */
#ifndef IWF_LINK_HUB_CONTROL_H
#define IWF_LINK_HUB_CONTROL_H

#include "hub/stream.h"
#include "port/hub_port.h"

struct control;

/* With no `path`, at the site's. Ends the program on a fault. */
struct control *control_start(struct hub_port *hub, struct streams *streams, const char *path);

/* Accepts NULL. */
void control_free(struct control *control);

#endif
