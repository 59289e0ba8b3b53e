/* Reads JSON objects into structs by a table of their keys, and says exactly where a fault is. */
#ifndef IWF_SETTINGS_H
#define IWF_SETTINGS_H

#include <jansson.h>

#include "base/diag.h"

/* The way from the root of a document to a value. The root itself is NULL. */
struct json_path {
	const struct json_path *parent;
	const char *key; /* NULL for an item of a list */
	size_t index;
};

struct settings_reader {
	const char *file; /* with `text`, gives faults their line; both may be NULL */
	const char *text;
	struct diag *diag;
	void *context;
};

struct setting;

typedef int setting_fn(struct settings_reader *reader, const struct setting *setting, json_t *value,
		       const struct json_path *path, void *field);

/* A table of these ends with a row that has no key. */
struct setting {
	const char *key;
	setting_fn *read; /* NULL: the caller reads this key itself */
	size_t offset;
	int64_t min, max;
	const char *const *choices;
	const struct setting *section;
};

setting_fn read_bool;	      /* bool */
setting_fn read_int;	      /* int, from min to max */
setting_fn read_choice;	      /* an enum that indexes `choices` */
setting_fn read_choice_set;   /* unsigned, with a bit for each of `choices` in a list */
setting_fn read_seconds;      /* usec_t, from min to max seconds */
setting_fn read_milliseconds; /* usec_t, from min to max milliseconds */
setting_fn read_section;      /* a nested object, by `section` */

/* Reads the keys in the order of the table. A key that has no row is a fault; null is absence. */
int settings_read(struct settings_reader *reader, const struct setting *table, json_t *object,
		  const struct json_path *path, void *target);

/* These describe a fault as "FILE:LINE: PATH: TEXT", and return -EINVAL. */
int settings_fault(struct settings_reader *reader, const struct json_path *path, const char *format,
		   ...) PRINTF_LIKE(3, 4);
int settings_expected(struct settings_reader *reader, const struct json_path *path,
		      const json_t *value, const char *format, ...) PRINTF_LIKE(4, 5);

#endif
