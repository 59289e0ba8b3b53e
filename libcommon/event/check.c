/*
 * rules[] gives each key that we define one kind of value, and event_check() looks up each key of
 * an event in it. The search is binary, so the table must stay sorted. A key that has no row
 * passes, and so does a null. Only `type` is required, and in a media.frame a whole frame.
 */
#include "event/check.h"

#include "base/text.h"
#include "event/codec.h"

const char *const call_kind_names[] = { "prearranged", "chat", NULL };
const char *const level_names[] = { "none", "peril", "emergency", NULL };

const char *const commencement_names[] = { "auto", "manual", NULL };

static const char *const families[] = {
	"floor.",	"media.",   "call.",	  "affiliation.", "deaffiliation.", "coverage.",
	"conference.",	"link.",    "emergency.", "alert.",	  "regroup.",	    "groupstatus.",
	"groupcreate.", "private.", "callback.",  "keys.",
};

enum value_kind {
	TEXT,
	CHOICE,
	INTEGER,
	BOOLEAN,
	TIME,
	TEXT_LIST,
	NAME_LIST, /* in a response, objects */
	LOCATION,
	HEX,
	OBJECT,
};

static const char *const expectations[] = {
	[TEXT] = "a string that is not empty",
	[BOOLEAN] = "true or false",
	[TIME] = "a number of seconds",
	[TEXT_LIST] = "a list of strings",
	[NAME_LIST] = "a list of strings",
	[LOCATION] = "degrees, such as {\"lat\":48.1,\"lon\":-11.5}",
	[HEX] = "pairs of hex digits",
	[OBJECT] = "an object",
};

/* Sorted by key. */
static const struct key_rule {
	const char *key;
	enum value_kind kind;
	int64_t min, max;
	const char *const *choices;
} rules[] = {
	{ "ack_required", .kind = BOOLEAN },
	{ "active", .kind = BOOLEAN },
	{ "affiliated", .kind = BOOLEAN },
	{ "alternatives", .kind = OBJECT },
	{ "amr_wb_modes", .kind = INTEGER, .max = 511 },
	{ "broadcast", .kind = BOOLEAN },
	{ "cause", .kind = INTEGER, .max = 65535 },
	{ "codec", .kind = CHOICE, .choices = codec_names },
	{ "codecs", .kind = TEXT_LIST },
	{ "commencement", .kind = CHOICE, .choices = commencement_names },
	{ "constituent", .kind = TEXT },
	{ "constituent_talkgroups", .kind = OBJECT },
	{ "constituents", .kind = TEXT_LIST },
	{ "crypto", .kind = OBJECT },
	{ "data", .kind = HEX },
	{ "dst", .kind = CHOICE, .choices = side_names },
	{ "duplex", .kind = BOOLEAN },
	{ "e2ee", .kind = BOOLEAN },
	{ "expires", .kind = INTEGER, .max = UINT32_MAX },
	{ "features", .kind = TEXT_LIST },
	{ "group", .kind = TEXT },
	{ "group_talkgroups", .kind = OBJECT },
	{ "groups", .kind = NAME_LIST },
	{ "implicit_floor", .kind = BOOLEAN },
	{ "initiator", .kind = TEXT },
	{ "kind", .kind = CHOICE, .choices = call_kind_names },
	{ "level", .kind = CHOICE, .choices = level_names },
	{ "lmr_group", .kind = TEXT },
	{ "lmr_priority", .kind = INTEGER, .max = 15 },
	{ "lmr_target", .kind = TEXT },
	{ "lmr_user", .kind = TEXT },
	{ "lmr_users", .kind = TEXT_LIST },
	{ "location", .kind = LOCATION },
	{ "members", .kind = TEXT_LIST },
	{ "position", .kind = INTEGER, .max = 255 },
	{ "priority", .kind = INTEGER, .max = 255 },
	{ "rate", .kind = INTEGER, .min = 8000, .max = 48000 },
	{ "repeat", .kind = BOOLEAN },
	{ "requested_at", .kind = TIME },
	{ "result", .kind = TEXT },
	{ "security", .kind = INTEGER, .max = 255 },
	{ "seq", .kind = INTEGER, .max = INT64_C(1) << 53 },
	{ "session", .kind = TEXT },
	{ "side", .kind = CHOICE, .choices = side_names },
	{ "src", .kind = CHOICE, .choices = side_names },
	{ "status", .kind = INTEGER, .min = 100, .max = 699 },
	{ "system", .kind = TEXT },
	{ "t", .kind = TIME },
	{ "talker_group", .kind = TEXT },
	{ "talkgroups", .kind = TEXT_LIST },
	{ "target", .kind = TEXT },
	{ "targets", .kind = TEXT_LIST },
	{ "type", .kind = TEXT },
	{ "user", .kind = TEXT },
	{ "warning", .kind = INTEGER, .max = 999 },
};

const char *event_key_at(size_t index, const char *const **choices)
{
	*choices = index < ARRAY_SIZE(rules) ? rules[index].choices : NULL;
	return index < ARRAY_SIZE(rules) ? rules[index].key : NULL;
}

enum level event_level(const struct event *event)
{
	int level = names_find(level_names, event_str(event, "level"));

	return level < 0 ? LEVEL_NONE : (enum level)level;
}

enum level event_level_asked(const struct event *request)
{
	return event_is(request, "emergency.request") && !event_has(request, "level")
		       ? LEVEL_EMERGENCY
		       : event_level(request);
}

void event_set_level(struct event *event, enum level level)
{
	event_set_str(event, "level", level == LEVEL_NONE ? NULL : level_names[level]);
}

static bool is_text_list(const struct event *event, const char *key)
{
	json_t *list = event_json(event, key);
	bool valid = json_is_array(list);

	for (size_t i = 0; valid && i < json_array_size(list); i++)
		valid = json_is_string(json_array_get(list, i));
	json_decref(list);
	return valid;
}

static bool is_location(const struct event *event, const char *key)
{
	json_t *location = event_json(event, key);
	double latitude, longitude;
	bool valid = json_unpack(location, "{sF sF}", "lat", &latitude, "lon", &longitude) == 0 &&
		     latitude >= -90 && latitude <= 90 && longitude >= -180 && longitude <= 180;

	json_decref(location);
	return valid;
}

static bool matches_rule(const struct event *event, const struct event_field *field,
			 const struct key_rule *rule)
{
	const char *key = field->key;

	switch (rule->kind) {
	case TEXT:
		return field->is_string && field->value[0];
	case CHOICE:
		return field->is_string && names_find(rule->choices, field->value) >= 0;
	case INTEGER:
		return event_int(event, key, -1) >= rule->min &&
		       event_int(event, key, -1) <= rule->max;
	case BOOLEAN:
		return event_bool(event, key, true) == event_bool(event, key, false);
	case TIME:
		return event_time(event, key, USEC_NEVER) != USEC_NEVER;
	case TEXT_LIST:
		return is_text_list(event, key);
	case NAME_LIST:
		return event_is(event, "groupstatus.response") || is_text_list(event, key);
	case LOCATION:
		return is_location(event, key);
	case HEX:
		return field->is_string && field->value[0] && strlen(field->value) % 2 == 0 &&
		       !field->value[strspn(field->value, "0123456789abcdefABCDEF")];
	case OBJECT:
		return !field->is_string && field->value[0] == '{';
	}
	return false;
}

static int explain(const struct event_field *field, const struct key_rule *rule, struct diag *diag)
{
	const char *quote = field->is_string ? "\"" : "";
	struct buf expected = { 0 };

	if (rule->kind == CHOICE)
		names_add_list(&expected, rule->choices);
	else if (rule->kind == INTEGER)
		buf_printf(&expected, "a whole number from %" PRId64 " to %" PRId64, rule->min,
			   rule->max);
	else
		buf_add_text(&expected, expectations[rule->kind]);
	diag_printf(diag, "\"%s\" is %s%.60s%s; expected %s", field->key, quote, field->value,
		    quote, buf_text(&expected));
	buf_free(&expected);
	return -EINVAL;
}

static int compare_key(const void *key, const void *rule)
{
	return strcmp(key, ((const struct key_rule *)rule)->key);
}

bool event_type_is_ours(const struct event *event)
{
	const char *type = event_type(event);

	for (size_t i = 0; i < ARRAY_SIZE(families); i++)
		if (starts_with(type, families[i]))
			return true;
	return false;
}

int event_check(const struct event *event, struct diag *diag)
{
	bool ours = event_type_is_ours(event);
	const struct event_field *field;

	if (!event_has(event, "type"))
		return diag_set(
			diag, -EINVAL,
			"the event has no \"type\"; expected one such as \"floor.request\"");

	for (size_t i = 0; (field = event_field_at(event, i)); i++) {
		if (!ours && !streq(field->key, "type") && !streq(field->key, "t"))
			continue;

		const struct key_rule *rule =
			bsearch(field->key, rules, ARRAY_SIZE(rules), sizeof(*rule), compare_key);

		if (rule && !matches_rule(event, field, rule) && event_has(event, field->key))
			return explain(field, rule, diag);
	}
	if (!event_is(event, "media.frame"))
		return 0;

	struct frame frame;

	return frame_from_event(&frame, event, diag);
}
