/*
 * Each format is a pair of functions, read_X() and write_X(), and the tables at the end give each
 * field ID its format and keys. They see only a field's value: floor_msg.c handles the ID, length
 * and padding. It also refuses a value that was overrun or not used up, and discards the output of
 * a writer that fails, so most of them check no lengths.
 */
#include "wire/mcptt/floor_fields.h"

#include <stdio.h>

#include "base/address.h"
#include "base/text.h"
#include "event/event.h"

static void set_number(json_t *object, const char *key, int64_t number)
{
	json_object_set_new(object, key, json_integer(number));
}

static json_t *text_of(struct slice bytes)
{
	return json_from_bytes(bytes.length ? (const char *)bytes.data : "", bytes.length);
}

/* Writes a number of 1 to 4 bytes. */
static bool add_number(struct buf *out, const json_t *value, size_t size)
{
	json_int_t number = json_integer_value(value);

	buf_add_number(out, (uint32_t)number, size);
	return json_is_integer(value) && number >= 0 && number < INT64_C(1) << (8 * size);
}

static bool add_key(struct buf *out, const json_t *object, const char *key, size_t size)
{
	return add_number(out, json_object_get(object, key), size);
}

static bool add_text(struct buf *out, const json_t *value)
{
	buf_add(out, json_string_value(value), json_string_length(value));
	return json_is_string(value);
}

/* Numbers */

static bool read_u8(const struct floor_field *field, struct slice *value, json_t *fields)
{
	set_number(fields, field->key, slice_u8(value));
	return true;
}

static bool write_u8(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	return add_key(out, fields, field->key, 1);
}

/* The second octet is spare if the field has no second key. */
static bool read_octets(const struct floor_field *field, struct slice *value, json_t *fields)
{
	read_u8(field, value, fields);

	uint8_t second = slice_u8(value);

	if (field->second_key)
		set_number(fields, field->second_key, second);
	return true;
}

static bool write_octets(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	const json_t *second =
		field->second_key ? json_object_get(fields, field->second_key) : NULL;

	if (!write_u8(field, fields, out))
		return false;
	if (!second)
		buf_add_byte(out, 0);
	return !second || add_number(out, second, 1);
}

static bool read_u16(const struct floor_field *field, struct slice *value, json_t *fields)
{
	set_number(fields, field->key, slice_u16(value));
	return true;
}

static bool write_u16(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	return add_key(out, fields, field->key, 2);
}

static bool read_ssrc(const struct floor_field *field, struct slice *value, json_t *fields)
{
	set_number(fields, field->key, slice_u32(value));
	slice_take(value, 2);
	return true;
}

static bool write_ssrc(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	bool valid = add_key(out, fields, field->key, 4);

	buf_add_number(out, 0, 2);
	return valid;
}

static bool read_top_bit(const struct floor_field *field, struct slice *value, json_t *fields)
{
	json_object_set_new(fields, field->key, json_boolean(slice_u16(value) & 0x8000));
	return true;
}

static bool write_top_bit(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	const json_t *value = json_object_get(fields, field->key);

	buf_add_number(out, json_is_true(value) ? 0x8000 : 0, 2);
	return json_is_boolean(value);
}

/* Text and bytes */

static bool read_text(const struct floor_field *field, struct slice *value, json_t *fields)
{
	json_object_set_new(fields, field->key, text_of(slice_take(value, value->length)));
	return true;
}

static bool write_text(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	return add_text(out, json_object_get(fields, field->key));
}

static bool read_rest(const struct floor_field *field, struct slice *value, json_t *fields)
{
	if (value->length)
		json_object_set_new(fields, field->second_key,
				    text_of(slice_take(value, value->length)));
	return true;
}

static bool write_rest(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	const json_t *text = json_object_get(fields, field->second_key);

	return !text || add_text(out, text);
}

static bool read_cause(const struct floor_field *field, struct slice *value, json_t *fields)
{
	return read_u16(field, value, fields) && read_rest(field, value, fields);
}

static bool write_cause(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	return write_u16(field, fields, out) && write_rest(field, fields, out);
}

static bool read_session(const struct floor_field *field, struct slice *value, json_t *fields)
{
	return read_u8(field, value, fields) && read_rest(field, value, fields);
}

static bool write_session(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	return write_u8(field, fields, out) && write_rest(field, fields, out);
}

static bool read_hex(const struct floor_field *field, struct slice *value, json_t *fields)
{
	json_object_set_new(fields, field->key, json_hex(slice_take(value, value->length)));
	return true;
}

static bool write_hex(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	const char *hex = json_string_value(json_object_get(fields, field->key));

	return hex && buf_add_from_hex(out, hex);
}

/* Lists: a count, then the items */

static json_t *read_texts_sized(struct slice value, size_t length_size)
{
	json_t *list = json_array();

	for (unsigned count = slice_u8(&value); count > 0 && !value.overrun; count--)
		json_array_append_new(
			list, text_of(slice_take(&value, slice_number(&value, length_size))));
	if (!value.overrun && value.length == 0)
		return list;
	json_decref(list);
	return NULL;
}

/* One figure of the standard draws two-octet lengths, so either is taken if it fits. */
static bool read_texts(const struct floor_field *field, struct slice *value, json_t *fields)
{
	struct slice whole = slice_take(value, value->length);
	json_t *list = read_texts_sized(whole, 1);

	return json_object_set_new(fields, field->key, list ? list : read_texts_sized(whole, 2)) ==
	       0;
}

static bool add_items(struct buf *out, const json_t *list,
		      bool (*add_item)(struct buf *, const json_t *))
{
	for (size_t i = 0; i < json_array_size(list); i++)
		if (!add_item(out, json_array_get(list, i)))
			return false;
	return json_is_array(list);
}

static bool add_counted_text(struct buf *out, const json_t *text)
{
	buf_add_byte(out, (uint8_t)json_string_length(text));
	return add_text(out, text);
}

static bool write_texts(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	const json_t *list = json_object_get(fields, field->key);

	buf_add_byte(out, (uint8_t)json_array_size(list));
	return add_items(out, list, add_counted_text);
}

static json_t *read_words(struct slice *value)
{
	json_t *list = json_array();

	while (value->length >= 4)
		json_array_append_new(list, json_integer(slice_u32(value)));
	return list;
}

static bool add_word(struct buf *out, const json_t *number)
{
	return add_number(out, number, 4);
}

static bool read_ssrcs(const struct floor_field *field, struct slice *value, json_t *fields)
{
	size_t count = slice_u16(value) >> 8U;

	return count == value->length / 4 &&
	       json_object_set_new(fields, field->key, read_words(value)) == 0;
}

static bool write_ssrcs(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	const json_t *list = json_object_get(fields, field->key);

	buf_add_number(out, (uint32_t)json_array_size(list) << 8, 2);
	return add_items(out, list, add_word);
}

/* Track Info (8.2.3.13) */

static bool read_track(const struct floor_field *field, struct slice *value, json_t *fields)
{
	int queueing = slice_u8(value);
	size_t length = slice_u8(value);
	json_t *type = text_of(slice_take(value, length));

	slice_take(value, -length % 4);
	json_object_set_new(fields, field->key,
			    json_pack("{si so so}", "queueing_capability", queueing,
				      "participant_type", type, "references", read_words(value)));
	return true;
}

static bool write_track(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	const json_t *track = json_object_get(fields, field->key);
	const json_t *type = json_object_get(track, "participant_type");

	if (!add_key(out, track, "queueing_capability", 1) || !add_counted_text(out, type))
		return false;
	buf_add_repeated(out, 0, -json_string_length(type) % 4);
	return add_items(out, json_object_get(track, "references"), add_word);
}

/* Location (8.2.3.21) */

#define LOCATION_COORDINATES 6

static const struct location_form {
	bool has_plmn;
	const char *key;
	size_t size;
} location_forms[] = {
	[0] = { 0 },
	[1] = { true, "eci", 4 },
	[2] = { true, "tac", 2 },
	[3] = { .has_plmn = true },
	[4] = { false, "mbms_service_area", 2 },
	[5] = { false, "mbsfn_area", 1 },
	[LOCATION_COORDINATES] = { 0 },
	[7] = { false, "altitude_code", 2 },
};

/* Where the digits of MCC and MNC stand among the six of a PLMN identity (TS 24.008 10.5.1.3) */
static const int plmn_shifts[6] = { 16, 20, 8, 0, 4, 12 };

static void read_plmn(struct slice *value, json_t *location)
{
	uint32_t plmn = slice_number(value, 3);
	char digits[6];

	for (size_t i = 0; i < 6; i++)
		digits[i] = "0123456789abcdef"[plmn >> plmn_shifts[i] & 15];
	json_object_set_new(location, "mcc", json_stringn(digits, 3));
	json_object_set_new(location, "mnc", json_stringn(digits + 3, digits[5] == 'f' ? 2 : 3));
}

static bool add_plmn(struct buf *out, const json_t *location)
{
	const char *mcc = or_else(json_string_value(json_object_get(location, "mcc")), "");
	const char *mnc = or_else(json_string_value(json_object_get(location, "mnc")), "");
	char digits[8] = { 0 };
	uint32_t plmn = 0;

	snprintf(digits, sizeof(digits), "%.3s%.3sf", mcc, mnc);
	for (size_t i = 0; i < 6; i++)
		plmn |= (digits[i] == 'f' ? 15U : (uint8_t)digits[i] & 15U) << plmn_shifts[i];
	buf_add_number(out, plmn, 3);
	return strlen(mcc) == 3 && strlen(mnc) / 2 == 1 &&
	       strspn(digits, "0123456789") == 3 + strlen(mnc);
}

static json_t *read_one_location(struct slice *value)
{
	size_t type = slice_u8(value);
	json_t *location = json_pack("{si}", "type", (int)type);

	if (type >= ARRAY_SIZE(location_forms)) {
		json_object_set_new(location, "hex", json_hex(slice_take(value, value->length)));
		return location;
	}

	const struct location_form *form = &location_forms[type];

	if (form->has_plmn)
		read_plmn(value, location);
	if (form->key)
		set_number(location, form->key, slice_number(value, form->size));
	if (type == LOCATION_COORDINATES) {
		uint32_t latitude = slice_number(value, 3);

		json_object_set_new(location, "latitude_south", json_boolean(latitude >> 23));
		set_number(location, "latitude_code", latitude & 0x7fffff);
		set_number(location, "longitude_code",
			   (int64_t)(slice_number(value, 3) ^ 0x800000) - 0x800000);
	}
	return location;
}

static bool add_coordinates(struct buf *out, const json_t *location)
{
	json_int_t latitude = json_integer_value(json_object_get(location, "latitude_code"));
	json_int_t longitude = json_integer_value(json_object_get(location, "longitude_code"));
	bool south = json_is_true(json_object_get(location, "latitude_south"));

	buf_add_number(out, (uint32_t)latitude | (uint32_t)south << 23, 3);
	buf_add_number(out, (uint32_t)longitude, 3);
	return latitude >= 0 && latitude <= 0x7fffff && longitude >= -0x800000 &&
	       longitude <= 0x7fffff;
}

static bool add_location(struct buf *out, const json_t *location)
{
	size_t type = (size_t)json_integer_value(json_object_get(location, "type"));
	const char *hex = json_string_value(json_object_get(location, "hex"));

	if (!add_key(out, location, "type", 1))
		return false;
	if (type >= ARRAY_SIZE(location_forms))
		return hex && buf_add_from_hex(out, hex);
	if (type == LOCATION_COORDINATES)
		return add_coordinates(out, location);

	const struct location_form *form = &location_forms[type];

	return (!form->has_plmn || add_plmn(out, location)) &&
	       (!form->key || add_key(out, location, form->key, form->size));
}

static bool read_location(const struct floor_field *field, struct slice *value, json_t *fields)
{
	return json_object_set_new(fields, field->key, read_one_location(value)) == 0;
}

static bool write_location(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	return add_location(out, json_object_get(fields, field->key));
}

static bool read_locations(const struct floor_field *field, struct slice *value, json_t *fields)
{
	json_t *list = json_array();

	for (unsigned count = slice_u8(value); count > 0 && !value->overrun; count--)
		json_array_append_new(list, read_one_location(value));
	return json_object_set_new(fields, field->key, list) == 0;
}

static bool write_locations(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	const json_t *list = json_object_get(fields, field->key);

	buf_add_byte(out, (uint8_t)json_array_size(list));
	return add_items(out, list, add_location);
}

/* MBMS Subchannel (8.4.3.3) */

static bool read_subchannel(const struct floor_field *field, struct slice *value, json_t *fields)
{
	uint8_t lines = slice_u8(value);
	struct address address = { .version = slice_u8(value) >> 4U ? 6 : 4 };
	char text[ADDRESS_TEXT_SIZE];

	set_number(fields, "audio_m_line", lines >> 4U);
	set_number(fields, "floor_m_line", lines & 15U);
	if (lines & 15U)
		set_number(fields, "floor_port", slice_u32(value));
	set_number(fields, "media_port", slice_u32(value));
	for (size_t i = 0; i < address_size(&address); i++)
		address.bytes[i] = slice_u8(value);
	json_object_set_new(fields, "address", json_string(address_format_host(&address, text)));
	return true;
}

static bool write_subchannel(const struct floor_field *field, const json_t *fields, struct buf *out)
{
	uint64_t audio = (uint64_t)json_integer_value(json_object_get(fields, "audio_m_line"));
	uint64_t floor = (uint64_t)json_integer_value(json_object_get(fields, "floor_m_line"));
	const char *host = json_string_value(json_object_get(fields, "address"));
	struct address address;

	if (audio > 15 || floor > 15 || !host || !address_parse(&address, host))
		return false;
	buf_add_byte(out, (unsigned)(audio << 4 | floor));
	buf_add_byte(out, address.version == 6 ? 0x10 : 0);
	if ((floor && !add_key(out, fields, "floor_port", 4)) ||
	    !add_key(out, fields, "media_port", 4))
		return false;
	buf_add(out, address.bytes, address_size(&address));
	return true;
}

static const struct field_format u8 = { read_u8, write_u8, "a number from 0 to 255" };
static const struct field_format octets = { read_octets, write_octets, "a number from 0 to 255" };
static const struct field_format u16 = { read_u16, write_u16, "a number from 0 to 65535" };
static const struct field_format ssrc = { read_ssrc, write_ssrc, "a 32-bit number" };
static const struct field_format top_bit = { read_top_bit, write_top_bit, "true or false" };
static const struct field_format text = { read_text, write_text, "a string of up to 255 bytes" };
static const struct field_format cause = { read_cause, write_cause, "a number from 0 to 65535" };
static const struct field_format session = { read_session, write_session,
					     "a number from 0 to 255" };
static const struct field_format hex = { read_hex, write_hex, "a string of hex digits" };
static const struct field_format texts = { read_texts, write_texts, "a short list of strings" };
static const struct field_format ssrcs = { read_ssrcs, write_ssrcs,
					   "a short list of 32-bit numbers" };
static const struct field_format track = { read_track, write_track,
					   "an object as decode prints it" };
static const struct field_format location = { read_location, write_location,
					      "an object as decode prints it" };
static const struct field_format locations = { read_locations, write_locations,
					       "a list as decode prints it" };
static const struct field_format subchannel = { read_subchannel, write_subchannel,
						"m-lines from 0 to 15, with ports and an address" };

const struct floor_field mcpt_fields[] = {
	{ 0, &octets, "floor_priority", NULL },
	{ 1, &u16, "duration", NULL },
	{ 2, &cause, "reject_cause", "reject_phrase" },
	{ 3, &octets, "queue_position", "queue_priority" },
	{ 4, &text, "granted_party", NULL },
	{ 5, &u16, "permission_to_request", NULL },
	{ 6, &text, "user_id", NULL },
	{ 7, &u16, "queue_size", NULL },
	{ 8, &u16, "sequence_number", NULL },
	{ 9, &text, "queued_user_id", NULL },
	{ 10, &u16, "source", NULL },
	{ 11, &track, "track_info", NULL },
	{ 12, &octets, "acked_subtype", NULL },
	{ 13, &u16, "floor_indicator", NULL },
	{ 14, &ssrc, "granted_ssrc", NULL },
	{ 15, &texts, "granted_users", NULL },
	{ 16, &ssrcs, "granted_ssrcs", NULL },
	{ 17, &text, "functional_alias", NULL },
	{ 18, &texts, "functional_aliases", NULL },
	{ 19, &location, "location", NULL },
	{ 20, &locations, "locations", NULL },
	{ 21, &u16, "queued_requests_purpose", NULL },
	{ 22, &texts, "queued_users", NULL },
	{ 23, &u16, "queued_requests_result", NULL },
	{ 24, &top_bit, "media_flow_resume", NULL },
	{ 25, &text, "revoke_request_user_id", NULL },
	{ 0 },
};

const struct floor_field mcpc_fields[] = {
	{ 0, &octets, "media_stream", "control_channel" },
	{ 1, &session, "session_type", "session_identity" },
	{ 2, &text, "warning_text", NULL },
	{ 3, &text, "group_identity", NULL },
	{ 4, &u16, "answer_state", NULL },
	{ 5, &text, "inviting_user", NULL },
	{ 6, &u16, "reason_code", NULL },
	{ 7, &u16, "reason_cause", NULL },
	{ 8, &text, "invited_user", NULL },
	{ 192, &hex, "pck_i_message_hex", NULL },
	{ 0 },
};

const struct floor_field mcmc_fields[] = {
	{ 0, &subchannel, "audio_m_line", NULL },
	{ 1, &hex, "tmgi_hex", NULL },
	{ 2, &text, "group_identity", NULL },
	{ 3, &u8, "monitoring_state", NULL },
	{ 0 },
};

/* MCMC as V13.2.0 had it */
const struct floor_field mccp_fields[] = {
	{ 0, &subchannel, "audio_m_line", NULL },
	{ 1, &hex, "tmgi_hex", NULL },
	{ 3, &text, "group_identity", NULL },
	{ 0 },
};

json_t *json_hex(struct slice bytes)
{
	struct buf digits = { 0 };

	hex_add(&digits, bytes.data, bytes.length);

	json_t *string = json_string(buf_text(&digits));

	buf_free(&digits);
	return string;
}
