/* Joins the machines of the floor control server to a call. */
#include "controller.h"

#include "participant.h"

static void start(struct call *call)
{
	call->arbiter = server_new(call);
	call->announcement = 1;
}

static void stop(struct call *call, const char *reason)
{
	participants_free(call->arbiter, reason);
	server_free(call->arbiter);
}

const struct arbiter_ops controller_ops = {
	.start = start,
	.event = participants_take_event,
	.joined = participants_joined,
	.left = participants_left,
	.stop = stop,
};
