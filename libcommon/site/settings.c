/*
 * settings_read() first refuses unknown keys, other than "comment", and then gives each row's
 * reader the field at the row's offset. A table may have at most MAX_KEYS rows. jansson keeps no
 * positions, so the line of a fault is found by following its json_path through the text again.
 */
#include "site/settings.h"

#include "base/text.h"
#include "base/usec.h"
#include "event/json_scan.h"

#define MAX_KEYS 32

/* Saying where a fault is */

static void add_path(struct buf *out, const struct json_path *path)
{
	if (!path)
		return;
	add_path(out, path->parent);
	if (path->key)
		buf_printf(out, "%s%s", path->parent ? "." : "", path->key);
	else
		buf_printf(out, "[%zu]", path->index);
}

static bool is_step(const struct json_walk *walk, size_t index, const struct json_path *path)
{
	if (!path->key)
		return index == path->index;

	size_t length = strlen(path->key);

	return (size_t)(walk->key.end - walk->key.start) == length + 2 &&
	       memcmp(walk->key.start + 1, path->key, length) == 0;
}

/* Returns where the value stands in the text, or failing that, its nearest ancestor. */
static const char *locate(const char *text, const struct json_path *path)
{
	if (!path)
		return text + strspn(text, " \t\n");

	const char *parent = locate(text, path->parent);
	struct json_walk walk;

	if (json_walk_begin(&walk, parent, parent + strlen(parent)))
		for (size_t index = 0; json_walk_next(&walk); index++)
			if (is_step(&walk, index, path))
				return walk.value.start;
	return parent;
}

static size_t line_of(const char *text, const struct json_path *path)
{
	size_t line = 1;

	for (const char *place = locate(text, path); text < place; text++)
		line += *text == '\n';
	return line;
}

int settings_fault(struct settings_reader *reader, const struct json_path *path, const char *format,
		   ...)
{
	struct buf message = { 0 };
	va_list arguments;

	if (reader->text)
		buf_printf(&message, "%s:%zu: ", reader->file, line_of(reader->text, path));
	add_path(&message, path);
	buf_add_text(&message, path ? ": " : "");
	va_start(arguments, format);
	buf_vprintf(&message, format, arguments);
	va_end(arguments);
	diag_printf(reader->diag, "%s", buf_text(&message));
	buf_free(&message);
	return -EINVAL;
}

int settings_expected(struct settings_reader *reader, const struct json_path *path,
		      const json_t *value, const char *format, ...)
{
	char *found = json_dumps(value, JSON_ENCODE_ANY | JSON_COMPACT | JSON_REAL_PRECISION(15));
	struct buf expected = { 0 };
	va_list arguments;

	va_start(arguments, format);
	buf_vprintf(&expected, format, arguments);
	va_end(arguments);
	settings_fault(reader, path, "found %.80s; expected %s", or_else(found, "nothing"),
		       buf_text(&expected));
	buf_free(&expected);
	free(found);
	return -EINVAL;
}

/* The readers that a row may name */

int read_bool(struct settings_reader *reader, const struct setting *setting, json_t *value,
	      const struct json_path *path, void *field)
{
	if (!json_is_boolean(value))
		return settings_expected(reader, path, value, "true or false");
	*(bool *)field = json_is_true(value);
	return 0;
}

static bool is_within(const struct setting *setting, const json_t *value)
{
	return json_is_number(value) && json_number_value(value) >= (double)setting->min &&
	       json_number_value(value) <= (double)setting->max;
}

int read_int(struct settings_reader *reader, const struct setting *setting, json_t *value,
	     const struct json_path *path, void *field)
{
	double number = json_number_value(value);

	if (!is_within(setting, value) || number != (int)number)
		return settings_expected(reader, path, value,
					 "a whole number from %" PRId64 " to %" PRId64,
					 setting->min, setting->max);
	*(int *)field = (int)number;
	return 0;
}

int read_choice(struct settings_reader *reader, const struct setting *setting, json_t *value,
		const struct json_path *path, void *field)
{
	int choice = names_find(setting->choices, json_string_value(value));
	struct buf choices = { 0 };

	if (choice >= 0) {
		*(int *)field = choice;
		return 0;
	}
	names_add_list(&choices, setting->choices);
	settings_expected(reader, path, value, "%s", buf_text(&choices));
	buf_free(&choices);
	return -EINVAL;
}

int read_choice_set(struct settings_reader *reader, const struct setting *setting, json_t *value,
		    const struct json_path *path, void *field)
{
	unsigned *set = field;

	if (!json_is_array(value) || (int64_t)json_array_size(value) < setting->min)
		return settings_expected(reader, path, value, "a list such as [\"%s\"]",
					 setting->choices[0]);
	*set = 0;
	for (size_t i = 0; i < json_array_size(value); i++) {
		struct json_path item = { path, NULL, i };
		int choice;

		if (read_choice(reader, setting, json_array_get(value, i), &item, &choice) < 0)
			return -EINVAL;
		*set |= 1U << choice;
	}
	return 0;
}

static int read_duration(struct settings_reader *reader, const struct setting *setting,
			 json_t *value, const struct json_path *path, usec_t *field, usec_t unit)
{
	if (!is_within(setting, value))
		return settings_expected(reader, path, value,
					 "a number of %s from %" PRId64 " to %" PRId64,
					 unit == SECONDS(1) ? "seconds" : "milliseconds",
					 setting->min, setting->max);
	*field = (usec_t)(json_number_value(value) * (double)unit * 2 + 1) / 2;
	return 0;
}

int read_seconds(struct settings_reader *reader, const struct setting *setting, json_t *value,
		 const struct json_path *path, void *field)
{
	return read_duration(reader, setting, value, path, field, SECONDS(1));
}

int read_milliseconds(struct settings_reader *reader, const struct setting *setting, json_t *value,
		      const struct json_path *path, void *field)
{
	return read_duration(reader, setting, value, path, field, MILLISECONDS(1));
}

int read_section(struct settings_reader *reader, const struct setting *setting, json_t *value,
		 const struct json_path *path, void *field)
{
	return settings_read(reader, setting->section, value, path, field);
}

/* An object, by its table */

static int check_key(struct settings_reader *reader, const struct setting *table,
		     const struct json_path *path)
{
	const char *keys[MAX_KEYS + 1] = { 0 };

	for (size_t i = 0; table[i].key && i < MAX_KEYS; i++)
		keys[i] = table[i].key;
	if (streq(path->key, "comment") || names_find(keys, path->key) >= 0)
		return 0;

	const char *closest = names_closest(keys, path->key);
	struct buf known = { 0 };

	if (closest)
		return settings_fault(reader, path, "unknown key; did you mean \"%s\"?", closest);
	names_add_list(&known, keys);
	settings_fault(reader, path, "unknown key; expected %s", buf_text(&known));
	buf_free(&known);
	return -EINVAL;
}

int settings_read(struct settings_reader *reader, const struct setting *table, json_t *object,
		  const struct json_path *path, void *target)
{
	const char *key;
	json_t *value;

	if (!json_is_object(object))
		return settings_expected(reader, path, object, "an object in braces");
	json_object_foreach (object, key, value)
		if (check_key(reader, table, &(struct json_path){ path, key, 0 }) < 0)
			return -EINVAL;

	for (const struct setting *setting = table; setting->key; setting++) {
		struct json_path here = { path, setting->key, 0 };

		value = json_object_get(object, setting->key);
		if (!value || json_is_null(value) || !setting->read)
			continue;
		if (setting->read(reader, setting, value, &here, (char *)target + setting->offset) <
		    0)
			return -EINVAL;
	}
	return 0;
}
