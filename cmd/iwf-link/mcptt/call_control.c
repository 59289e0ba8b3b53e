/*
 * They go by the session's floor control socket, as MCPC messages, and ask for no acknowledgement.
 */
#include "mcptt/call_control.h"

/* TS 24.380 8.3.3.3 */
#define SESSION_TYPE_PREARRANGED 3
#define SESSION_TYPE_CHAT 4

void call_control_send(struct media *media, const char *message, const struct event *call)
{
	bool is_chat = streq(event_str(call, "kind"), call_kind_names[KIND_CHAT]);

	media_send_fields(media,
			  json_pack("{ss sb sI si ss ss*}", "message", message, "ack_required",
				    false, "ssrc", (json_int_t)media->context.ssrc, "session_type",
				    is_chat ? SESSION_TYPE_CHAT : SESSION_TYPE_PREARRANGED,
				    "session_identity", or_else(event_str(call, "session"), ""),
				    "group_identity",
				    streq(message, "connect") ? event_str(call, "group") : NULL));
}
