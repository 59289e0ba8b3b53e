/*
 * Finds where JSON values lie in a text, checking the syntax and allocating nothing. jansson
 * builds the trees; this gives what it cannot: passing a value on exactly as it was written, and
 * the line that a value stands on.
 */
#ifndef IWF_EVENT_JSON_SCAN_H
#define IWF_EVENT_JSON_SCAN_H

#include "base/base.h"

#define JSON_MAX_DEPTH 64

struct json_span {
	const char *start;
	const char *end;
};

/* A walk over the members of an object, or the items of an array. */
struct json_walk {
	const char *at;
	const char *end;
	char closer;
	unsigned depth;
	bool started;
	bool failed;
	struct json_span key; /* with its quotes; unset in an array */
	struct json_span value;
};

/* The text must have a NUL at `end`. False unless it opens an object or array. */
bool json_walk_begin(struct json_walk *walk, const char *text, const char *end);

/* False at the end, with walk->at just past it, or on bad syntax, with walk->failed set. */
bool json_walk_next(struct json_walk *walk);

/* Removes white space between the tokens of valid JSON, in place. Returns the new length. */
size_t json_compact(char *text, size_t length);

/* How many more brackets a line opens than it closes. */
long json_bracket_balance(const char *line);

#endif
