/*
 * The fields are an array in order of insertion, searched linearly, with no key twice. Every value
 * is text: a string is held unescaped, and anything else as compact JSON that a getter parses on
 * each call. The text lives in an arena that only grows until event_free(), which is why a string
 * outlives a change of its key.
 */
#include "event/event.h"

#include "base/text.h"
#include "event/json_scan.h"

#define CHUNK_SIZE 960
#define FIRST_FIELDS 20
#define FIRST_TEXT 480

/* Strings are carved out of chunks, and all are freed with the event. */
struct chunk {
	struct chunk *next;
	char bytes[];
};

/* Most events fit in this one block, which is small enough for malloc's fastest path. */
struct event {
	struct event_field *fields;
	size_t count;
	size_t capacity;
	struct chunk *chunks;
	char *room;
	size_t room_size;
	struct event_field first_fields[FIRST_FIELDS];
	char first_text[FIRST_TEXT];
};

const char *const side_names[] = { "mcptt", "lmr", "iwf", NULL };

static char *arena_copy(struct event *event, const char *text, size_t length)
{
	if (event->room_size <= length) {
		size_t size = MAX(length + 1, CHUNK_SIZE);
		struct chunk *chunk = xrealloc(NULL, sizeof(*chunk) + size, 1);

		chunk->next = event->chunks;
		event->chunks = chunk;
		event->room = chunk->bytes;
		event->room_size = size;
	}

	char *copy = memcpy(event->room, text, length);

	copy[length] = '\0';
	event->room += length + 1;
	event->room_size -= length + 1;
	return copy;
}

static struct event_field *find(const struct event *event, const char *key)
{
	struct event_field *end = event->fields + event->count;

	for (struct event_field *field = event->fields; field < end; field++)
		if (field->key[0] == key[0] && (!key[0] || field->key[1] == key[1]) &&
		    (field->key == key || strcmp(field->key, key) == 0))
			return field;
	return NULL;
}

static struct event_field *append(struct event *event)
{
	if (event->count == event->capacity) {
		bool is_first = event->fields == event->first_fields;

		event->capacity *= 2;
		event->fields = xrealloc(is_first ? NULL : event->fields, event->capacity,
					 sizeof(*event->fields));
		if (is_first)
			memcpy(event->fields, event->first_fields, sizeof(event->first_fields));
	}
	return &event->fields[event->count++];
}

static void set(struct event *event, const char *key, const char *value, bool is_string)
{
	struct event_field *field = find(event, key);

	*(field ? field : append(event)) =
		(struct event_field){ key, arena_copy(event, value, strlen(value)), is_string };
}

struct event *event_new_record(void)
{
	struct event *event = xrealloc(NULL, 1, sizeof(*event));

	event->fields = event->first_fields;
	event->count = 0;
	event->capacity = FIRST_FIELDS;
	event->chunks = NULL;
	event->room = event->first_text;
	event->room_size = FIRST_TEXT;
	return event;
}

struct event *event_new(const char *type, usec_t time)
{
	struct event *event = event_new_record();

	event_set_str(event, "type", type);
	event_set_time(event, "t", time);
	return event;
}

struct event *event_clone(const struct event *event)
{
	struct event *clone = event_new_record();

	for (size_t i = 0; i < event->count; i++) {
		struct event_field field = event->fields[i];

		field.key = arena_copy(clone, field.key, strlen(field.key));
		field.value = arena_copy(clone, field.value, strlen(field.value));
		*append(clone) = field;
	}
	return clone;
}

void event_free(struct event *event)
{
	if (!event)
		return;
	while (event->chunks) {
		struct chunk *next = event->chunks->next;

		free(event->chunks);
		event->chunks = next;
	}
	if (event->fields != event->first_fields)
		free(event->fields);
	free(event);
}

/* Reading */

/* Returns NULL for a string that C cannot hold, such as one with \u0000 in it. */
static const char *arena_copy_string(struct event *event, struct json_span span)
{
	size_t length = (size_t)(span.end - span.start);

	if (!memchr(span.start, '\\', length))
		return arena_copy(event, span.start + 1, length - 2);

	json_t *string = json_loadb(span.start, length, JSON_DECODE_ANY, NULL);
	const char *text =
		string ? arena_copy(event, json_string_value(string), json_string_length(string))
		       : NULL;

	json_decref(string);
	return text;
}

static const char *arena_copy_json(struct event *event, struct json_span span)
{
	size_t length = (size_t)(span.end - span.start);
	char *json = arena_copy(event, span.start, length);

	json[json_compact(json, length)] = '\0';
	return json;
}

static int add_member(struct event *event, const struct json_walk *walk, struct diag *diag)
{
	const char *key = arena_copy_string(event, walk->key);
	const char *text = *walk->value.start == '"' ? arena_copy_string(event, walk->value) : NULL;

	if (!key)
		return diag_set(diag, -EINVAL, "a key holds an escape that is no character");
	if (find(event, key))
		return diag_set(diag, -EINVAL, "the key \"%.60s\" appears twice; give it once",
				key);
	if (event->count == EVENT_MAX_KEYS)
		return diag_set(diag, -EINVAL, "an event may have at most %d keys", EVENT_MAX_KEYS);

	*append(event) =
		(struct event_field){ key, text ? text : arena_copy_json(event, walk->value),
				      text != NULL };
	return 0;
}

/* The scanner only knows that the text is bad; jansson can say why. */
static int explain_syntax(const char *text, size_t length, struct diag *diag)
{
	json_error_t error;
	json_t *value = json_loadb(text, length, JSON_DISABLE_EOF_CHECK | JSON_ALLOW_NUL, &error);

	if (value) {
		json_decref(value);
		return diag_set(diag, -EINVAL, "values may be nested at most %d deep",
				JSON_MAX_DEPTH);
	}
	return diag_set(diag,
			json_error_code(&error) == json_error_premature_end_of_input ? -ENODATA
										     : -EINVAL,
			"not valid JSON: %s; an event is one JSON object, in UTF-8", error.text);
}

int event_parse(struct event **result, const char *text, size_t length, size_t *used,
		struct diag *diag)
{
	struct json_walk walk;

	if (!json_walk_begin(&walk, text, text + length) || walk.closer != '}')
		return diag_set(diag, -EINVAL,
				"'%.60s' is not an event; expected a JSON object such as "
				"{\"type\":\"note\"}",
				text);

	struct event *event = event_new_record();
	int rc = 0;

	while (rc == 0 && json_walk_next(&walk))
		rc = add_member(event, &walk, diag);
	if (walk.failed)
		rc = explain_syntax(text, length, diag);
	if (rc < 0) {
		event_free(event);
		return rc;
	}
	*used = (size_t)(walk.at - text);
	*result = event;
	return 0;
}

/* Writing */

static bool is_plain_ascii(char c)
{
	return (uint8_t)c >= 0x20 && (uint8_t)c < 0x7f && c != '"' && c != '\\';
}

/* Adds the first character of the text, which is not plain ASCII. */
static const char *format_character(const char *text, const char *end, struct buf *out)
{
	size_t length = (uint8_t)*text >= 0x80 ? utf8_length(text, end) : 0;

	if (length > 0)
		buf_add(out, text, length);
	else if ((uint8_t)*text >= 0x80)
		buf_add_text(out, UTF8_REPLACEMENT);
	else if (*text == '"' || *text == '\\')
		buf_printf(out, "\\%c", *text);
	else
		buf_printf(out, "\\u%04x", (unsigned)*text);
	return text + MAX(length, 1);
}

/* Whether all eight bytes are plain ASCII. Each term sets a byte's top bit if it is not. */
static bool word_is_plain(const char *text)
{
	const uint64_t ones = UINT64_C(0x0101010101010101);
	uint64_t word;

	memcpy(&word, text, sizeof(word));
	return !((word | (word + ones) | (word - 0x20 * ones) | ((word ^ '"' * ones) - ones) |
		  ((word ^ '\\' * ones) - ones)) &
		 0x80 * ones);
}

static void format_string(const char *text, struct buf *out)
{
	const char *end = text + strlen(text);

	buf_add_byte(out, '"');
	while (text < end) {
		const char *plain_end = text;

		while (end - plain_end >= 8 && word_is_plain(plain_end))
			plain_end += 8;
		while (is_plain_ascii(*plain_end))
			plain_end++;
		buf_add(out, text, (size_t)(plain_end - text));
		text = plain_end < end ? format_character(plain_end, end, out) : end;
	}
	buf_add_byte(out, '"');
}

static void format_field(const struct event_field *field, struct buf *out)
{
	if (out->data[out->length - 1] != '{')
		buf_add_byte(out, ',');
	format_string(field->key, out);
	buf_add_byte(out, ':');
	if (field->is_string)
		format_string(field->value, out);
	else
		buf_add_text(out, field->value);
}

void event_format(const struct event *event, struct buf *out)
{
	const struct event_field *type = find(event, "type");
	const struct event_field *time = find(event, "t");

	buf_add_byte(out, '{');
	if (type)
		format_field(type, out);
	if (time)
		format_field(time, out);
	for (size_t i = 0; i < event->count; i++)
		if (&event->fields[i] != type && &event->fields[i] != time)
			format_field(&event->fields[i], out);
	buf_add_text(out, "}\n");
}

/* Getters */

const struct event_field *event_field_at(const struct event *event, size_t index)
{
	return index < event->count ? &event->fields[index] : NULL;
}

/* The JSON of a value that is no string; otherwise "null". */
static const char *literal(const struct event *event, const char *key)
{
	const struct event_field *field = find(event, key);

	return field && !field->is_string ? field->value : "null";
}

bool event_has(const struct event *event, const char *key)
{
	const struct event_field *field = find(event, key);

	return field && (field->is_string || !streq(field->value, "null"));
}

const char *event_str(const struct event *event, const char *key)
{
	const struct event_field *field = find(event, key);

	return field && field->is_string ? field->value : NULL;
}

const char *event_text(const struct event *event, const char *key)
{
	return event_has(event, key) ? find(event, key)->value : NULL;
}

int64_t event_int(const struct event *event, const char *key, int64_t fallback)
{
	const char *text = literal(event, key);
	bool negative = text[0] == '-';
	uint64_t magnitude;

	text += negative;
	if (!text_take_number(&text, 10, INT64_MAX, &magnitude))
		return fallback;
	/* Some writers spell every number as a real: 5.0 is 5. */
	if (*text == '.')
		text += 1 + strspn(text + 1, "0");
	if (*text)
		return fallback;
	return negative ? -(int64_t)magnitude : (int64_t)magnitude;
}

bool event_bool(const struct event *event, const char *key, bool fallback)
{
	const char *text = literal(event, key);

	return fallback ? !streq(text, "false") : streq(text, "true");
}

usec_t event_time(const struct event *event, const char *key, usec_t fallback)
{
	usec_t time;

	return usec_parse(literal(event, key), &time) ? time : fallback;
}

enum side event_side(const struct event *event, const char *key)
{
	return names_find(side_names, event_str(event, key));
}

json_t *event_json(const struct event *event, const char *key)
{
	const char *text = event_str(event, key);

	if (text)
		return json_from_bytes(text, strlen(text));
	if (!event_has(event, key))
		return NULL;
	return json_loads(literal(event, key), JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
}

struct event *event_object(const struct event *event, const char *key)
{
	const char *json = literal(event, key);
	struct event *record;
	struct diag ignored;
	size_t used;

	if (*json != '{' || event_parse(&record, json, strlen(json), &used, &ignored) < 0)
		return event_new_record();
	return record;
}

bool event_lists(const struct event *event, const char *key, const char *item)
{
	json_t *list = event_json(event, key);
	bool found = false;

	for (size_t i = 0; i < json_array_size(list) && !found; i++)
		found = streq(json_string_value(json_array_get(list, i)), item);
	json_decref(list);
	return found;
}

const char *event_list(const struct event *event, const char *key)
{
	const char *json = literal(event, key);

	return *json == '[' ? json : NULL;
}

bool event_list_is_empty(const struct event *event, const char *key)
{
	return !event_has(event, key) || streq(literal(event, key), "[]");
}

const char *event_type(const struct event *event)
{
	return or_else(event_str(event, "type"), "");
}

/* Setters */

void event_set_str(struct event *event, const char *key, const char *text)
{
	if (text)
		set(event, key, text, true);
	else
		event_remove(event, key);
}

void event_set_int(struct event *event, const char *key, int64_t number)
{
	char text[24] = "-";

	*text_put_decimal(text + (number < 0), number < 0 ? -(uint64_t)number : (uint64_t)number) =
		'\0';
	set(event, key, text, false);
}

void event_set_bool(struct event *event, const char *key, bool truth)
{
	set(event, key, truth ? "true" : "false", false);
}

void event_set_flag(struct event *event, const char *key, bool truth)
{
	if (truth)
		event_set_bool(event, key, true);
	else
		event_remove(event, key);
}

void event_set_time(struct event *event, const char *key, usec_t time)
{
	char text[USEC_TEXT_SIZE];

	usec_format(time, text);
	set(event, key, text, false);
}

void event_set_side(struct event *event, const char *key, enum side side)
{
	event_set_str(event, key, side == SIDE_NONE ? NULL : side_names[side]);
}

void event_set_hex(struct event *event, const char *key, const uint8_t *bytes, size_t length)
{
	struct buf hex = { 0 };

	hex_add(&hex, bytes, length);
	set(event, key, buf_text(&hex), true);
	buf_free(&hex);
}

void event_set_list(struct event *event, const char *key, const char *json)
{
	if (json)
		set(event, key, json, false);
	else
		event_remove(event, key);
}

void event_set_json(struct event *event, const char *key, json_t *value)
{
	if (!value || json_is_string(value)) {
		event_set_str(event, key, json_string_value(value));
	} else {
		/* 16 digits hold a Unix time in microseconds, yet print 0.1 as 0.1. */
		char *json =
			json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(16));

		set(event, key, or_else(json, "null"), false);
		free(json);
	}
	json_decref(value);
}

void event_set_object(struct event *event, const char *key, struct event *record)
{
	struct buf json = { 0 };

	buf_reserve(&json, FIRST_TEXT);
	event_format(record, &json);
	buf_truncate(&json, json.length - 1);
	set(event, key, buf_text(&json), false);
	buf_free(&json);
	event_free(record);
}

void event_append(struct event *event, const char *key, const char *item)
{
	const char *list = literal(event, key);
	struct buf json = { 0 };

	if (*list == '[' && list[1] != ']')
		buf_add(&json, list, strlen(list) - 1);
	buf_add_byte(&json, json.length ? ',' : '[');
	format_string(item, &json);
	buf_add_byte(&json, ']');
	set(event, key, buf_text(&json), false);
	buf_free(&json);
}

void event_copy_key(struct event *to, const struct event *from, const char *key)
{
	const struct event_field *field = find(from, key);

	if (field)
		set(to, key, field->value, field->is_string);
}

void event_remove(struct event *event, const char *key)
{
	struct event_field *field = find(event, key);

	if (!field)
		return;
	event->count--;
	memmove(field, field + 1, (size_t)(event->fields + event->count - field) * sizeof(*field));
}

json_t *json_from_bytes(const char *bytes, size_t length)
{
	const char *end = bytes + length;
	struct buf valid = { 0 };

	while (bytes < end) {
		size_t run = *bytes ? utf8_length(bytes, end) : 0;

		if (run > 0)
			buf_add(&valid, bytes, run);
		else
			buf_add_text(&valid, UTF8_REPLACEMENT);
		bytes += MAX(run, 1);
	}

	json_t *string = json_stringn_nocheck(buf_text(&valid), valid.length);

	buf_free(&valid);
	return string;
}
