/*
 * An event: one JSON object, held as a flat list of keys. Values that a tool does not touch are
 * written back exactly as they were read. Nested values go in and out as jansson trees.
 */
#ifndef IWF_EVENT_EVENT_H
#define IWF_EVENT_EVENT_H

#include <jansson.h>

#include "base/buf.h"
#include "base/diag.h"
#include "base/usec.h"

#define EVENT_MAX_KEYS 256

/* A request that has no answer after this long gets the result "timeout". */
#define ANSWER_TIMEOUT SECONDS(32)

enum side {
	SIDE_NONE = -1,
	SIDE_MCPTT,
	SIDE_LMR,
	SIDE_IWF,
};

extern const char *const side_names[];

static inline enum side other_side(enum side side)
{
	return side == SIDE_MCPTT ? SIDE_LMR : SIDE_MCPTT;
}

struct event;

struct event_field {
	const char *key;
	const char *value; /* the text of a string; the JSON of anything else */
	bool is_string;
};

NEVER_NULL struct event *event_new(const char *type, usec_t time);

/* An object with no type or time, for listings. */
NEVER_NULL struct event *event_new_record(void);

NEVER_NULL struct event *event_clone(const struct event *event);
void event_free(struct event *event);

/*
 * Reads the object that opens `text`, which has a NUL at `length`, and sets *used to its size.
 * Only the syntax is checked. Returns -EINVAL if it is bad, or -ENODATA if it is unfinished.
 */
int event_parse(struct event **result, const char *text, size_t length, size_t *used,
		struct diag *diag);

/* Adds the event as one line, with "type" first and "t" second. */
void event_format(const struct event *event, struct buf *out);

/* The keys in order. Returns NULL past the last. */
const struct event_field *event_field_at(const struct event *event, size_t index);

/*
 * A getter gives NULL, or its fallback, if the key is absent, null or of another type. A string
 * lives as long as the event, even if its key is set anew.
 */
bool event_has(const struct event *event, const char *key);
const char *event_str(const struct event *event, const char *key);
const char *event_text(const struct event *event, const char *key); /* a string, or else JSON */
int64_t event_int(const struct event *event, const char *key, int64_t fallback);
bool event_bool(const struct event *event, const char *key, bool fallback);
usec_t event_time(const struct event *event, const char *key, usec_t fallback);
enum side event_side(const struct event *event, const char *key);

/* A new reference, which the caller releases. */
json_t *event_json(const struct event *event, const char *key);

/* A nested object as a record of its own, which the caller frees; an empty one if there is none. */
NEVER_NULL struct event *event_object(const struct event *event, const char *key);

/* Whether the key holds a list with this string in it. */
bool event_lists(const struct event *event, const char *key, const char *item);

/* A list as compact JSON, for carrying it unparsed to event_set_list(). */
const char *event_list(const struct event *event, const char *key);

/* Whether the key is absent, or holds a list with nothing in it. */
bool event_list_is_empty(const struct event *event, const char *key);

NEVER_NULL const char *event_type(const struct event *event);

static inline bool event_is(const struct event *event, const char *type)
{
	return streq(event_type(event), type);
}

/* Whether its type is X.request. */
static inline bool event_is_request(const struct event *event)
{
	return streq(strchr(event_type(event), '.'), ".request");
}

/* Keys are borrowed and values copied. Setting NULL removes the key. */
void event_set_str(struct event *event, const char *key, const char *text);
void event_set_int(struct event *event, const char *key, int64_t number);
void event_set_bool(struct event *event, const char *key, bool truth);
void event_set_time(struct event *event, const char *key, usec_t time);
void event_set_side(struct event *event, const char *key, enum side side);
void event_set_hex(struct event *event, const char *key, const uint8_t *bytes, size_t length);
void event_set_list(struct event *event, const char *key, const char *json);

/* Takes over the caller's reference. */
void event_set_json(struct event *event, const char *key, json_t *value);

/* Nests a record, and frees it. */
void event_set_object(struct event *event, const char *key, struct event *record);

/* Adds a string to the list under the key, which is made if need be. */
void event_append(struct event *event, const char *key, const char *item);

/* For keys whose absence means false: sets true, or removes the key. */
void event_set_flag(struct event *event, const char *key, bool truth);

/* Does nothing if `from` lacks the key. */
void event_copy_key(struct event *to, const struct event *from, const char *key);
void event_remove(struct event *event, const char *key);

/* A jansson string from bytes that may not be UTF-8: what is invalid becomes U+FFFD. */
json_t *json_from_bytes(const char *bytes, size_t length);

#endif
