/* A full-duplex private call has no floor: both may talk, and whoever asks is told so. */
#include "duplex.h"

#include "burst.h"

struct duplex {
	struct voice *voices[2]; /* by the talker's side */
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
		voice_put(&duplex->voices[talker.side], call, &talker, event, true);
	else if (event_is(event, "floor.request"))
		stage_send(talker_message(call, "floor.granted", &talker));
	else if (event_is(event, "floor.release"))
		voice_end(&duplex->voices[talker.side], "no_listener");
	else
		stage_unexpected(call->stage, "full duplex");
}

static void joined(struct call *call, struct leg *leg, const struct event *news)
{
}

static void left(struct call *call, const struct leg *leg, const char *reason)
{
}

static void stop(struct call *call, const char *reason)
{
	struct duplex *duplex = call->arbiter;

	voice_end(&duplex->voices[SIDE_MCPTT], "no_listener");
	voice_end(&duplex->voices[SIDE_LMR], "no_listener");
	free(duplex);
}

const struct arbiter_ops duplex_ops = {
	.start = start,
	.event = take_event,
	.joined = joined,
	.left = left,
	.stop = stop,
};
