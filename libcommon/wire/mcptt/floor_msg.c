/*
 * A message is an RTCP APP packet, whose four-letter name chooses the tables of subtypes and fields
 * from applications[]. Each field is an ID, a length and a value, padded to a multiple of four
 * bytes; from ID 192 the length has two bytes. This file does that framing, and floor_fields.c
 * reads and writes the values.
 */
#include "wire/mcptt/floor_msg.h"

#include "base/text.h"
#include "wire/mcptt/floor_fields.h"

#define RTCP_VERSION_2 0x80
#define RTCP_APP 204
#define ACK_BIT 0x10
#define FIRST_LONG_FIELD 192
#define BEARER_ANNOUNCEMENT 3

struct message_type {
	const char *name;
	bool may_ask_ack;
};

static const struct message_type mcpt_messages[ACK_BIT] = {
	[0] = { "floor_request", false },
	[1] = { "floor_granted", true },
	[2] = { "floor_taken", true },
	[3] = { "floor_deny", true },
	[4] = { "floor_release", true },
	[5] = { "floor_idle", true },
	[6] = { "floor_revoke", false },
	[7] = { "floor_revoke_request", false },
	[8] = { "floor_queue_position_request", false },
	[9] = { "floor_queue_position_info", true },
	[10] = { "floor_ack", false },
	[11] = { "unicast_media_flow_control", true },
	[14] = { "queued_floor_requests", true },
	[15] = { "floor_release_multi_talker", false },
};

static const struct message_type mcpc_messages[ACK_BIT] = {
	{ "connect", true },
	{ "disconnect", true },
	{ "acknowledge", false },
};

static const struct message_type mcmc_messages[ACK_BIT] = {
	{ "map_group_to_bearer", false },
	{ "unmap_group_to_bearer", false },
	{ "application_paging", false },
	[BEARER_ANNOUNCEMENT] = { "bearer_announcement", false },
};

static const struct application {
	const char *name;
	const struct message_type *messages;
	const struct floor_field *fields;
} applications[] = {
	{ "MCPT", mcpt_messages, mcpt_fields },
	{ "MCPC", mcpc_messages, mcpc_fields },
	{ "MCMC", mcmc_messages, mcmc_fields },
	{ "MCCP", mcmc_messages, mccp_fields },
};

static const struct application *application_at(struct slice packet, size_t offset)
{
	slice_take(&packet, offset);
	for (size_t i = 0; i < ARRAY_SIZE(applications); i++)
		if (slice_starts_with(packet, applications[i].name))
			return &applications[i];
	return NULL;
}

/* A Bearer Announcement has no SSRC, so its name comes four octets earlier. */
static const struct application *find_application(struct slice packet, bool *has_ssrc)
{
	if (packet.length < 8 || (packet.data[0] & 0xc0) != RTCP_VERSION_2 ||
	    packet.data[1] != RTCP_APP)
		return NULL;

	const struct application *application = application_at(packet, 8);

	*has_ssrc = application != NULL;
	if (!application && (packet.data[0] & 0x1f) == BEARER_ANNOUNCEMENT)
		application = application_at(packet, 4);
	return *has_ssrc || (application && application->messages == mcmc_messages) ? application
										    : NULL;
}

bool floor_msg_detect(struct slice datagram)
{
	bool has_ssrc;

	return find_application(datagram, &has_ssrc) != NULL;
}

/* Reading */

static void append_to(json_t *fields, const char *key, json_t *item)
{
	if (!json_object_get(fields, key))
		json_object_set_new(fields, key, json_array());
	json_array_append_new(json_object_get(fields, key), item);
}

/* V13.0.2 numbered the floor control fields from 102, leaving out 107. */
static unsigned modern_id(const struct application *application, unsigned id, json_t *fields)
{
	if (application->fields != mcpt_fields || id < 102 || id > 116 || id == 107)
		return id;
	json_object_set_new(fields, "legacy_field_ids", json_true());
	return id < 107 ? id - 102 : id - 103;
}

/* 8.1.4: a field that is unknown or malformed is passed over. */
static void read_field(const struct application *application, unsigned id, struct slice value,
		       json_t *fields)
{
	unsigned known_id = modern_id(application, id, fields);
	const struct floor_field *field = application->fields;

	while (field->key && field->id != known_id)
		field++;

	/* A field that is given twice keeps its second value too, as the bytes that it was. */
	if (!field->key || json_object_get(fields, field->key)) {
		append_to(fields, "unknown_fields",
			  json_pack("{si so}", "id", (int)id, "hex", json_hex(value)));
		return;
	}

	json_t *keys = json_object();

	if (field->format->read(field, &value, keys) && !value.overrun && value.length == 0)
		json_object_update(fields, keys);
	else
		append_to(fields, "malformed_field_ids", json_integer(id));
	json_decref(keys);
}

static bool is_padding(struct slice rest)
{
	while (rest.length > 0)
		if (slice_u8(&rest) != 0)
			return false;
	return true;
}

static void read_fields(const struct application *application, struct slice body, json_t *fields)
{
	while (!is_padding(body)) {
		unsigned id = slice_u8(&body);
		size_t length_size = id < FIRST_LONG_FIELD ? 1 : 2;
		struct slice value = slice_take(&body, slice_number(&body, length_size));

		if (body.overrun) {
			json_object_set_new(fields, "error", json_string("field_overrun"));
			return;
		}
		read_field(application, id, value, fields);
		slice_take(&body, MIN(-(1 + length_size + value.length) % 4, body.length));
	}
}

json_t *floor_msg_read(struct slice *datagram)
{
	bool has_ssrc;
	const struct application *application = find_application(*datagram, &has_ssrc);
	struct slice header = *datagram;
	unsigned subtype = slice_u16(&header) >> 8U & 0x1fU;
	struct slice packet = slice_take(datagram, 4 + 4 * (size_t)slice_u16(&header));

	if (!application || datagram->overrun || packet.length < (has_ssrc ? 12U : 8U)) {
		slice_take(datagram, datagram->length);
		return json_pack("{ss}", "error", application ? "truncated" : "not_floor_control");
	}

	const struct message_type *type = &application->messages[subtype % ACK_BIT];
	bool known = type->name && (subtype < ACK_BIT || type->may_ask_ack);
	json_t *fields = json_pack("{ss si}", "app", application->name, "subtype", (int)subtype);

	if (known) {
		json_object_set_new(fields, "message", json_string(type->name));
		json_object_set_new(fields, "ack_required", json_boolean(subtype & ACK_BIT));
	}
	slice_take(&packet, 4);
	if (has_ssrc)
		json_object_set_new(fields, "ssrc", json_integer(slice_u32(&packet)));
	slice_take(&packet, 4);
	if (known)
		read_fields(application, packet, fields);
	else
		json_object_set_new(fields, "ignored", json_string("unknown_subtype"));
	return fields;
}

/* Writing */

static int find_subtype(const struct message_type *messages, const char *name)
{
	for (int subtype = 0; subtype < ACK_BIT; subtype++)
		if (streq(messages[subtype].name, name))
			return subtype;
	return -1;
}

int floor_msg_subtype(const char *message)
{
	return find_subtype(mcpt_messages, message);
}

const char *floor_msg_name(int subtype)
{
	return mcpt_messages[subtype & (ACK_BIT - 1)].name;
}

static bool add_field(struct buf *out, unsigned id, const struct buf *value)
{
	size_t length_size = id < FIRST_LONG_FIELD ? 1 : 2;

	buf_add_byte(out, id);
	buf_add_number(out, (uint32_t)value->length, length_size);
	buf_add(out, value->data, value->length);
	buf_add_repeated(out, 0, -(1 + length_size + value->length) % 4);
	return value->length >> (8 * length_size) == 0;
}

static int write_unknown_fields(json_t *list, struct buf *out, struct diag *diag)
{
	bool valid = json_is_array(list);

	for (size_t i = 0; valid && i < json_array_size(list); i++) {
		struct buf value = { 0 };
		const char *hex;
		json_int_t id;

		valid = json_unpack(json_array_get(list, i), "{sI ss}", "id", &id, "hex", &hex) ==
				0 &&
			id >= 0 && id <= 255 && buf_add_from_hex(&value, hex) &&
			add_field(out, (unsigned)id, &value);
		buf_free(&value);
	}
	return valid ? 0
		     : diag_set(diag, -EINVAL,
				"\"unknown_fields\" is wrong; expected a list such as "
				"[{\"id\":176,\"hex\":\"00ff\"}]");
}

/* The keys that are no field of their own */
static bool is_other_key(const struct application *application, const char *key)
{
	static const char *const keys[] = {
		"app",		"subtype",	    "message",	  "ack_required",
		"ssrc",		"legacy_field_ids", "ignored",	  "malformed_field_ids",
		"floor_m_line", "floor_port",	    "media_port", "address",
		NULL,
	};

	for (const struct floor_field *field = application->fields; field->key; field++)
		if (streq(field->second_key, key))
			return true;
	return names_find(keys, key) >= 0;
}

static int write_key(const struct application *application, json_t *fields, const char *key,
		     struct buf *out, struct diag *diag)
{
	const struct floor_field *field = application->fields;
	struct buf value = { 0 };

	while (field->key && !streq(field->key, key))
		field++;
	if (streq(key, "unknown_fields"))
		return write_unknown_fields(json_object_get(fields, key), out, diag);
	if (!field->key && is_other_key(application, key))
		return 0;
	if (!field->key)
		return diag_set(diag, -EINVAL, "\"%.60s\" is no field of %s; see iwf-floor(1)", key,
				application->name);

	unsigned id = field->id;

	if (json_is_true(json_object_get(fields, "legacy_field_ids")) && id <= 13)
		id += id < 5 ? 102 : 103;

	bool valid = field->format->write(field, fields, &value) && add_field(out, id, &value);

	buf_free(&value);
	return valid ? 0
		     : diag_set(diag, -EINVAL, "\"%s\" is wrong; expected %s", key,
				field->format->expected);
}

/* "message" decides, and "subtype" serves without it. Returns the subtype. */
static int choose_type(const json_t *fields, const struct application **chosen, struct diag *diag)
{
	const char *app = json_string_value(json_object_get(fields, "app"));
	const char *message = json_string_value(json_object_get(fields, "message"));
	const json_t *number = json_object_get(fields, "subtype");
	bool ack = json_is_true(json_object_get(fields, "ack_required"));

	for (size_t i = 0; i < ARRAY_SIZE(applications); i++) {
		int subtype = find_subtype(applications[i].messages, message);

		*chosen = &applications[i];
		if (app && !streq(app, applications[i].name))
			continue;
		if (subtype >= 0 && ack && !applications[i].messages[subtype].may_ask_ack)
			return diag_set(diag, -EINVAL, "a %s cannot have \"ack_required\"",
					message);
		if (subtype >= 0)
			return subtype | (ack ? ACK_BIT : 0);
		if (!message && json_is_integer(number) &&
		    (uint64_t)json_integer_value(number) < 32)
			return (int)json_integer_value(number);
	}
	return diag_set(diag, -EINVAL,
			"\"message\" is \"%.60s\"; expected one such as \"floor_request\"",
			or_else(message, ""));
}

int floor_msg_write(json_t *fields, struct buf *out, struct diag *diag)
{
	const struct application *application;
	const json_t *ssrc = json_object_get(fields, "ssrc");
	int subtype = choose_type(fields, &application, diag);
	size_t start = out->length;
	const char *key;
	json_t *value;

	if (subtype < 0)
		return subtype;
	if (ssrc && (!json_is_integer(ssrc) || (uint64_t)json_integer_value(ssrc) > UINT32_MAX))
		return diag_set(diag, -EINVAL, "\"ssrc\" is wrong; expected a 32-bit number");
	buf_add_byte(out, RTCP_VERSION_2 | (unsigned)subtype);
	buf_add_byte(out, RTCP_APP);
	buf_add_number(out, 0, 2);
	if (application->messages != mcmc_messages || subtype != BEARER_ANNOUNCEMENT)
		buf_add_number(out, (uint32_t)json_integer_value(ssrc), 4);
	buf_add_text(out, application->name);
	json_object_foreach (fields, key, value)
		if (write_key(application, fields, key, out, diag) < 0)
			return -EINVAL;
	if (out->length - start > UINT16_MAX)
		return diag_set(diag, -EINVAL, "the message is too long for a datagram");
	buf_put_number(out, start + 2, (uint32_t)(out->length - start) / 4 - 1, 2);
	return 0;
}
