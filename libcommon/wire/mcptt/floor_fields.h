/* The fields of media plane control messages (TS 24.380 8.2.3, 8.3.3, 8.4.3), to and from JSON. */
#ifndef IWF_WIRE_MCPTT_FLOOR_FIELDS_H
#define IWF_WIRE_MCPTT_FLOOR_FIELDS_H

#include <jansson.h>

#include "base/bytes.h"

struct floor_field;

struct field_format {
	/* Adds the field's keys to `fields`. False if the value is malformed. */
	bool (*read)(const struct floor_field *field, struct slice *value, json_t *fields);

	/* Adds the value that the keys give. False if they are wrong. */
	bool (*write)(const struct floor_field *field, const json_t *fields, struct buf *out);

	const char *expected; /* what a writer must give */
};

/* A table of these ends with a row that has no key. */
struct floor_field {
	uint8_t id;
	const struct field_format *format;
	const char *key;
	const char *second_key;
};

extern const struct floor_field mcpt_fields[], mcpc_fields[], mcmc_fields[], mccp_fields[];

/* The bytes as a JSON string of hex digits. */
json_t *json_hex(struct slice bytes);

#endif
