/*
 * A recursive-descent scanner: json_walk_next() skips one value, and skips a nested object or array
 * with a walk of its own, down to JSON_MAX_DEPTH. No token can hold a NUL, so the NUL at the end of
 * the text stops every loop, and only a UTF-8 character needs a check against `end`.
 */
#include "event/json_scan.h"

#include "base/text.h"

/* Each skip function returns the place after what it skipped, or NULL on bad syntax. */

static bool is_space(char c)
{
	return c == ' ' || c == '\n' || c == '\r' || c == '\t';
}

static const char *skip_space(const char *at)
{
	while (is_space(*at))
		at++;
	return at;
}

static const char *skip_digits(const char *at)
{
	const char *start = at;

	while (*at >= '0' && *at <= '9')
		at++;
	return at == start ? NULL : at;
}

static const char *skip_number(const char *at)
{
	at += *at == '-';
	at = *at == '0' ? at + 1 : skip_digits(at);
	if (at && *at == '.')
		at = skip_digits(at + 1);
	if (at && (*at == 'e' || *at == 'E'))
		at = skip_digits(at + 1 + (at[1] == '+' || at[1] == '-'));
	return at;
}

static const char *skip_escape(const char *at)
{
	if (at[1] == 'u')
		return strspn(at + 2, "0123456789abcdefABCDEF") >= 4 ? at + 6 : NULL;
	return at[1] && strchr("\"\\/bfnrt", at[1]) ? at + 2 : NULL;
}

static const char *skip_string(const char *at, const char *end)
{
	if (*at++ != '"')
		return NULL;
	while (at && *at != '"') {
		uint8_t byte = (uint8_t)*at;

		if (byte < 0x20)
			return NULL;
		if (byte == '\\') {
			at = skip_escape(at);
		} else if (byte < 0x80) {
			at++;
		} else {
			size_t length = utf8_length(at, end);

			at = length ? at + length : NULL;
		}
	}
	return at ? at + 1 : NULL;
}

static const char *skip_word(const char *at, const char *word)
{
	return starts_with(at, word) ? at + strlen(word) : NULL;
}

static const char *skip_container(const char *at, const struct json_walk *outer)
{
	struct json_walk inner;

	if (outer->depth == JSON_MAX_DEPTH || !json_walk_begin(&inner, at, outer->end))
		return NULL;
	inner.depth = outer->depth + 1;
	while (json_walk_next(&inner))
		continue;
	return inner.failed ? NULL : inner.at;
}

static const char *skip_value(const char *at, const struct json_walk *walk)
{
	switch (*at) {
	case '"':
		return skip_string(at, walk->end);
	case '{':
	case '[':
		return skip_container(at, walk);
	case 't':
		return skip_word(at, "true");
	case 'f':
		return skip_word(at, "false");
	case 'n':
		return skip_word(at, "null");
	default:
		return skip_number(at);
	}
}

static const char *skip_key(const char *at, struct json_walk *walk)
{
	walk->key = (struct json_span){ at, skip_string(at, walk->end) };
	if (!walk->key.end)
		return NULL;
	at = skip_space(walk->key.end);
	return *at == ':' ? skip_space(at + 1) : NULL;
}

bool json_walk_begin(struct json_walk *walk, const char *text, const char *end)
{
	text = skip_space(text);
	*walk = (struct json_walk){ .at = text + 1,
				    .end = end,
				    .closer = *text == '{' ? '}' : ']' };
	return *text == '{' || *text == '[';
}

bool json_walk_next(struct json_walk *walk)
{
	const char *at = skip_space(walk->at);

	if (*at == walk->closer) {
		walk->at = at + 1;
		return false;
	}
	if (walk->started)
		at = *at == ',' ? skip_space(at + 1) : NULL;
	if (at && walk->closer == '}')
		at = skip_key(at, walk);
	walk->value = (struct json_span){ at, at ? skip_value(at, walk) : NULL };
	walk->started = true;
	walk->failed = !walk->value.end;
	walk->at = walk->value.end;
	return !walk->failed;
}

size_t json_compact(char *text, size_t length)
{
	bool quoted = false;
	size_t kept = 0;

	for (size_t i = 0; i < length; i++) {
		if (text[i] == '\\')
			text[kept++] = text[i++];
		else if (text[i] == '"')
			quoted = !quoted;
		if (quoted || !is_space(text[i]))
			text[kept++] = text[i];
	}
	return kept;
}

long json_bracket_balance(const char *line)
{
	bool quoted = false;
	long balance = 0;

	for (; *line; line++) {
		if (*line == '\\' && line[1])
			line++;
		else if (*line == '"')
			quoted = !quoted;
		else if (!quoted)
			balance += (*line == '{' || *line == '[') - (*line == '}' || *line == ']');
	}
	return balance;
}
