/*
 * One table pairs each floor event with its message and its numeric fields, for both directions. A
 * message that is not in it, or is malformed, becomes an rtcp.message. Either way all its fields
 * stay under `rtcp`.
 */
#include "wire/mcptt/floor_event.h"

#include "base/text.h"
#include "event/check.h"
#include "wire/mcptt/floor_fields.h"
#include "wire/mcptt/location.h"

/* Floor Indicator (TS 24.380 8.2.3.15) */
#define INDICATES_NORMAL 0x8000
#define INDICATES_BROADCAST 0x4000
#define INDICATES_EMERGENCY 0x1000
#define INDICATES_PERIL 0x0800
#define INDICATES_QUEUEING 0x0400
#define INDICATES_DUAL 0x0200

/* Source (8.2.3.12) */
#define SOURCE_PARTICIPANT 0
#define SOURCE_CONTROLLING 2

/* Ours: no standard carries the time of TR 23.782 6.9. A 64-bit NTP time, which others skip. */
#define TIME_STAMP_FIELD 176
#define NTP_TO_UNIX INT64_C(2208988800)

#define LOCATION_COORDINATES 6 /* 8.2.3.21 */

#define MAX_NUMBERS 3

/* An event key, and the field that carries it. */
struct number {
	const char *key;
	const char *field;
	int fallback; /* -1: the field is optional */
};

static const struct floor_form {
	const char *type;
	const char *message;
	bool from_server;
	struct number numbers[MAX_NUMBERS];
} forms[] = {
	{ "floor.request", "floor_request", false, { { "priority", "floor_priority", -1 } } },
	{ "floor.granted",
	  "floor_granted",
	  true,
	  { { "duration", "duration", 30 }, { "priority", "floor_priority", 0 } } },
	{ "floor.taken", "floor_taken", true, { { 0 } } },
	{ "floor.deny", "floor_deny", true, { { "cause", "reject_cause", 255 } } },
	{ "floor.release", "floor_release", false, { { 0 } } },
	{ "floor.idle", "floor_idle", true, { { 0 } } },
	{ "floor.revoke", "floor_revoke", true, { { "cause", "reject_cause", 255 } } },
	{ "floor.position", "floor_queue_position_request", false, { { 0 } } },
	{ "floor.queued",
	  "floor_queue_position_info",
	  true,
	  { { "position", "queue_position", 255 }, { "priority", "queue_priority", 0 } } },
	{ "floor.ack", "floor_ack", false, { { 0 } } },
};

static const struct floor_form *find_form(const char *type, const char *message)
{
	for (size_t i = 0; i < ARRAY_SIZE(forms); i++)
		if (streq(forms[i].type, type) || streq(forms[i].message, message))
			return &forms[i];
	return NULL;
}

bool floor_event_is_from_server(const struct event *event)
{
	const struct floor_form *form = find_form(event_type(event), NULL);

	return form && form->from_server;
}

static void read_time_stamp(const json_t *fields, struct event *event)
{
	const json_t *unknown = json_object_get(fields, "unknown_fields");

	for (size_t i = 0; i < json_array_size(unknown); i++) {
		const json_t *field = json_array_get(unknown, i);
		uint8_t bytes[8];
		struct slice stamp = slice_of(bytes, sizeof(bytes));

		if (json_integer_value(json_object_get(field, "id")) != TIME_STAMP_FIELD ||
		    hex_decode(json_string_value(json_object_get(field, "hex")), bytes, 8) != 8)
			continue;

		/* NTP seconds wrap in 2036; taken modulo 2^32 from 1970, they serve until 2106. */
		usec_t seconds = (uint32_t)(slice_u32(&stamp) - NTP_TO_UNIX);
		usec_t fraction = (slice_u32(&stamp) * SECONDS(1) + (INT64_C(1) << 31)) >> 32;

		event_set_time(event, "requested_at", SECONDS(seconds) + fraction);
	}
}

static json_t *time_stamp_field(usec_t time)
{
	struct buf stamp = { 0 };

	time = MAX(time, 0);
	buf_add_number(&stamp, (uint32_t)(time / SECONDS(1) + NTP_TO_UNIX), 4);
	buf_add_number(&stamp, (uint32_t)((time % SECONDS(1) << 32) / SECONDS(1)), 4);

	json_t *list = json_pack("[{si so}]", "id", TIME_STAMP_FIELD, "hex",
				 json_hex(slice_of_buf(&stamp)));

	buf_free(&stamp);
	return list;
}

/* The talker's location (TS 23.283 10.11.2) */
static bool may_have_location(const struct event *event)
{
	return event_is(event, "floor.request") || event_is(event, "floor.taken");
}

static void read_location(const json_t *fields, struct event *event)
{
	int south, latitude, longitude;

	if (json_unpack(json_object_get(fields, "location"), "{sb si si}", "latitude_south", &south,
			"latitude_code", &latitude, "longitude_code", &longitude) == 0)
		coordinates_to_event(
			(struct coordinates){ (uint32_t)latitude | (south ? LATITUDE_SOUTH : 0),
					      (uint32_t)longitude & COORDINATE_MAX },
			event);
}

static json_t *location_field(struct coordinates place)
{
	return json_pack("{si sb si si}", "type", LOCATION_COORDINATES, "latitude_south",
			 place.latitude >= LATITUDE_SOUTH, "latitude_code",
			 (int)(place.latitude % LATITUDE_SOUTH), "longitude_code",
			 (int)(place.longitude ^ 0x800000) - 0x800000);
}

static void read_meaning(const struct floor_form *form, const json_t *fields, struct event *event)
{
	json_int_t indicator = json_integer_value(json_object_get(fields, "floor_indicator"));
	const json_t *acked = json_object_get(fields, "acked_subtype");
	const char *talker = json_string_value(json_object_get(fields, "granted_party"));

	if (!talker || !*talker)
		talker = json_string_value(json_object_get(fields, "user_id"));
	if (talker && *talker && streq(form->type, "floor.taken"))
		event_set_str(event, "user", talker);
	for (const struct number *number = form->numbers; number->key; number++)
		event_set_json(event, number->key,
			       json_incref(json_object_get(fields, number->field)));
	if (indicator & (INDICATES_EMERGENCY | INDICATES_PERIL))
		event_set_level(event,
				indicator & INDICATES_EMERGENCY ? LEVEL_EMERGENCY : LEVEL_PERIL);
	event_set_flag(event, "broadcast", indicator & INDICATES_BROADCAST);
	event_set_flag(event, "dual", indicator & INDICATES_DUAL);
	event_set_flag(event, "ack_required",
		       json_is_true(json_object_get(fields, "ack_required")));
	if (acked && (form = find_form(NULL, floor_msg_name((int)json_integer_value(acked)))))
		event_set_str(event, "acked", form->type);
	if (event_is(event, "floor.request"))
		read_time_stamp(fields, event);
	if (may_have_location(event))
		read_location(fields, event);
}

struct event *floor_event_from_msg(json_t *fields, usec_t time)
{
	const char *error = json_string_value(json_object_get(fields, "error"));
	const struct floor_form *form =
		error ? NULL
		      : find_form(NULL, json_string_value(json_object_get(fields, "message")));
	struct event *event = event_new(form ? form->type : "rtcp.message", time);

	if (form)
		read_meaning(form, fields, event);
	event_set_str(event, "malformed", error);
	event_set_json(event, "rtcp", fields);
	return event;
}

static int indicator_of(const struct event *event, const struct floor_context *context)
{
	static const int by_level[] = { 0, INDICATES_PERIL, INDICATES_EMERGENCY };
	int kind = by_level[event_level(event)] |
		   (event_bool(event, "broadcast", false) ? INDICATES_BROADCAST : 0);

	return (kind ? kind : INDICATES_NORMAL) | (context->queueing ? INDICATES_QUEUEING : 0) |
	       (event_bool(event, "dual", false) ? INDICATES_DUAL : 0);
}

static void set_number(json_t *fields, const char *key, int64_t number)
{
	json_object_set_new(fields, key, json_integer(number));
}

static void set_text(json_t *fields, const char *key, const char *text)
{
	if (text)
		json_object_set_new(fields, key, json_string(text));
}

json_t *floor_event_to_msg(const struct event *event, const struct floor_context *context)
{
	const struct floor_form *form = find_form(event_type(event), NULL);
	const struct floor_form *acked = find_form(event_str(event, "acked"), NULL);
	bool taken = event_is(event, "floor.taken"), idle = event_is(event, "floor.idle");
	struct coordinates place;

	if (!form)
		return NULL;

	json_t *fields = json_pack("{ss sb sI}", "message", form->message, "ack_required",
				   event_bool(event, "ack_required", false), "ssrc",
				   (json_int_t)context->ssrc);

	for (const struct number *number = form->numbers; number->key; number++)
		if (event_int(event, number->key, number->fallback) >= 0)
			set_number(fields, number->field,
				   event_int(event, number->key, number->fallback));
	if (event_is(event, "floor.ack")) {
		set_number(fields, "source",
			   context->is_server ? SOURCE_CONTROLLING : SOURCE_PARTICIPANT);
		set_number(fields, "acked_subtype", acked ? floor_msg_subtype(acked->message) : 0);
		return fields;
	}
	if (taken) {
		set_text(fields, "granted_party", event_str(event, "user"));
		set_number(fields, "permission_to_request", !event_bool(event, "broadcast", false));
	} else if (context->names_user && !idle) {
		set_text(fields, "user_id", event_str(event, "user"));
	}
	if (taken || idle)
		set_number(fields, "sequence_number", context->sequence_number);
	if (!event_is(event, "floor.position"))
		set_number(fields, "floor_indicator", indicator_of(event, context));
	if (taken || event_is(event, "floor.granted"))
		set_number(fields, "granted_ssrc", context->talker_ssrc);
	if (event_is(event, "floor.revoke"))
		set_text(fields, "reject_phrase", event_str(event, "phrase"));
	if (may_have_location(event) && coordinates_from_event(&place, event))
		json_object_set_new(fields, "location", location_field(place));
	if (event_is(event, "floor.request") && event_has(event, "requested_at"))
		json_object_set_new(fields, "unknown_fields",
				    time_stamp_field(event_time(event, "requested_at", 0)));
	return fields;
}
