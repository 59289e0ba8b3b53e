/* Events about a call name its ends as its request did, whatever they are called since. */
#include "message.h"

struct event *message_to(const struct call *call, const char *type, enum side side)
{
	struct event *message = forwarded(stage_of(call), call->request);

	event_set_str(message, "type", type);
	event_set_side(message, "dst", side);
	return message;
}

struct event *news(const struct call *call, const char *state)
{
	struct event *event = message_to(call, "call.state", SIDE_IWF);

	event_set_str(event, "state", state);
	event_set_str(event, "session", call->session);
	return event;
}

struct event *news_of_level(const struct call *call, const char *state)
{
	struct event *event = news(call, state);

	event_set_bool(event, "private", true);
	event_set_level(event, call_level(call));
	if (call_level(call) != LEVEL_NONE)
		event_set_str(event, "initiator", end_of(call->request, call->initiator).uri);
	for (enum side side = SIDE_MCPTT; side <= SIDE_LMR; side++)
		if (call->ends[side].level == LEVEL_EMERGENCY)
			event_append(event, "in_emergency", party_key(end_of(call->request, side)));
	return event;
}
