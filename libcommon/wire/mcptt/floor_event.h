/* Floor control messages as events, and back. */
#ifndef IWF_WIRE_MCPTT_FLOOR_EVENT_H
#define IWF_WIRE_MCPTT_FLOOR_EVENT_H

#include "event/event.h"
#include "wire/mcptt/floor_msg.h"

/*
 * Takes over the fields that floor_msg_read() gave. The event gets `user` only from a Floor Taken:
 * who sent or gets a message is for the caller to know, and not for the message to say.
 */
struct event *floor_event_from_msg(json_t *fields, usec_t time);

/* Whether a floor control server sends this type of event, rather than a participant. */
bool floor_event_is_from_server(const struct event *event);

/* What a message needs that no event has. */
struct floor_context {
	uint32_t ssrc;
	uint32_t talker_ssrc;
	uint16_t sequence_number;
	bool queueing;
	bool is_server;
	bool names_user; /* the leg is shared, so User ID tells whom the message is about */
};

/* The fields for floor_msg_write(), or NULL if the event has no such form. */
json_t *floor_event_to_msg(const struct event *event, const struct floor_context *context);

#endif
