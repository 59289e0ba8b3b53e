/* Answers events that no call can take. */
#include "refusal.h"

#include "burst.h"

void call_refuse(struct stage *stage, const struct event *event, enum result why)
{
	if (event_is(event, "media.frame")) {
		voice_drop_frame(stage, event, result_name(why));
		return;
	}
	if (event_is(event, "floor.request")) {
		struct event *deny = stage_event(stage, "floor.deny", event_side(event, "src"),
						 event_party(event, ROLE_GROUP));

		event_set_party(deny, ROLE_USER, event_party(event, ROLE_USER));
		event_set_party(deny, ROLE_TARGET, event_party(event, ROLE_TARGET));
		event_set_int(deny, "cause", DENY_OTHER);
		event_set_str(deny, "result", result_name(why));
		stage_send(deny);
	}
	stage_unexpected(stage, result_name(why));
}
