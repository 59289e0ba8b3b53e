/* Asking the stages: a request goes in, and its answer comes back to whoever asked. */
#ifndef IWF_LINK_PORT_QUERY_H
#define IWF_LINK_PORT_QUERY_H

#include "port/hub_port.h"

/* Lives inside its owner; zeroed memory is an idle one.
 */
struct query {
	struct hub_port *hub;
	char *ref;
	struct timer timeout;
	void (*answered)(void *owner, const struct event *response);
	void *owner;
};

/*
 * Puts the request in with a `ref`, which its answer repeats. `answered` gets that answer, or one
 * with the result "timeout", and any private.ringing before it. By then the query is idle.
 */
void query_start(struct query *query, struct hub_port *hub, struct event *request,
		 void (*answered)(void *, const struct event *), void *owner);
void query_stop(struct query *query);

/* For the hub: if a query awaits this event of the stages, gives it that, and returns true. */
bool query_answer(struct hub_port *hub, const struct event *event);

#endif
