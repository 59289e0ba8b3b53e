/* A full-duplex private call has no floor: both may talk, and whoever asks is told so. */
#include "duplex.h"

#include "burst.h"
#include "talker.h"

struct duplex {
	struct burst *bursts[2]; /* by the talker's side */
};

static void start(struct call *call)
{
	call->arbiter = xalloc(sizeof(struct duplex));
}

static void take_event(struct call *call, const struct event *event)
{
	struct duplex *duplex = call->arbiter;
	struct talker talker = talker_from_event(call, event, event_side(event, "src"));

	if (event_is(event, "media.frame"))
		burst_put(&duplex->bursts[talker.side], call, &talker, reach_all(true), event);
	else if (event_is(event, "floor.request"))
		stage_send(talker_message(call, "floor.granted", &talker));
	else if (event_is(event, "floor.release"))
		burst_end(&duplex->bursts[talker.side]);
	else
		stage_unexpected(call->stage, "full duplex");
}

static void stop(struct call *call, const char *reason)
{
	struct duplex *duplex = call->arbiter;

	burst_end(&duplex->bursts[SIDE_MCPTT]);
	burst_end(&duplex->bursts[SIDE_LMR]);
	free(duplex);
}

const struct arbiter_ops duplex_ops = {
	.start = start,
	.event = take_event,
	.stop = stop,
};
