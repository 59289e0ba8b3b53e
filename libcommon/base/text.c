/*
 * Nothing here keeps state. utf8_length() alone decides what is valid UTF-8: it refuses overlong
 * forms, surrogates and anything above U+10FFFF. Numbers and hex are read through digit_value(), so
 * unlike strtoul() they take no sign, space or prefix.
 */
#include "base/text.h"

#include <ctype.h>

#define MAX_SPELLING 48

/* UTF-8, and text for display */

size_t utf8_length(const char *text, const char *end)
{
	static const uint32_t lowest[] = { 0, 0, 0x80, 0x800, 0x10000 };
	uint8_t lead = (uint8_t)text[0];

	if (lead < 0x80)
		return 1;
	if (lead < 0xc0 || lead > 0xf7)
		return 0;

	size_t length = 2U + (lead >= 0xe0) + (lead >= 0xf0);
	uint32_t code = lead & (0x7fU >> length);

	if ((size_t)(end - text) < length)
		return 0;
	for (size_t i = 1; i < length; i++) {
		if (((uint8_t)text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | ((uint8_t)text[i] & 0x3fU);
	}

	bool surrogate = code >= 0xd800 && code <= 0xdfff;

	return code < lowest[length] || code > 0x10ffff || surrogate ? 0 : length;
}

bool text_is_utf8(const char *text)
{
	const char *end = text + strlen(text);

	for (size_t length; text < end; text += length)
		if ((length = utf8_length(text, end)) == 0)
			return false;
	return true;
}

void utf8_add(struct buf *out, uint32_t code_point)
{
	static const uint8_t lead[] = { 0x00, 0xc0, 0xe0, 0xf0 };
	unsigned more = 0U + (code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);

	buf_add_byte(out, lead[more] | code_point >> (6 * more));
	while (more-- > 0)
		buf_add_byte(out, 0x80 | (code_point >> (6 * more) & 0x3f));
}

void text_make_printable(char *text)
{
	const char *end = text + strlen(text);

	while (text < end) {
		const uint8_t *bytes = (const uint8_t *)text;
		size_t length = utf8_length(text, end);
		bool control =
			bytes[0] < 0x20 || bytes[0] == 0x7f ||
			(bytes[0] == 0xc2 && bytes[1] < 0xa0) ||
			(length == 3 && bytes[0] == 0xef && bytes[1] == 0xbf && bytes[2] >= 0xbe);

		if (length == 0 || control)
			*text++ = '?';
		else
			text += length;
	}
}

void text_add_as_markup(struct buf *out, const char *text)
{
	static const char special[] = "<>&\"'";
	static const char *const entities[] = { "&lt;", "&gt;", "&amp;", "&quot;", "&#39;" };
	char *printable = xstrdup(or_else(text, ""));

	text_make_printable(printable);
	for (const char *at = printable; *at; at++) {
		const char *found = strchr(special, *at);

		if (found)
			buf_add_text(out, entities[found - special]);
		else
			buf_add_byte(out, (uint8_t)*at);
	}
	free(printable);
}

size_t text_width(const char *text)
{
	size_t width = 0;

	for (; *text; text++)
		width += ((uint8_t)*text & 0xc0) != 0x80;
	return width;
}

char *text_trim(char *text)
{
	size_t length = strlen(text);

	while (length > 0 && isspace((uint8_t)text[length - 1]))
		text[--length] = '\0';
	while (isspace((uint8_t)*text))
		text++;
	return text;
}

/* Numbers and hex */

/* Returns 16 for what is no digit. */
static unsigned digit_value(char digit)
{
	if (digit >= '0' && digit <= '9')
		return (unsigned)(digit - '0');
	if (digit >= 'a' && digit <= 'f')
		return (unsigned)(digit - 'a' + 10);
	if (digit >= 'A' && digit <= 'F')
		return (unsigned)(digit - 'A' + 10);
	return 16;
}

bool text_take_number(const char **text, unsigned radix, uint64_t max, uint64_t *number)
{
	const char *start = *text;
	unsigned digit;

	for (*number = 0; (digit = digit_value(**text)) < radix; ++*text) {
		if (digit > max || *number > (max - digit) / radix)
			return false;
		*number = *number * radix + digit;
	}
	return *text != start;
}

bool text_to_number(const char *text, uint64_t max, uint64_t *number)
{
	return text && text_take_number(&text, 10, max, number) && *text == '\0';
}

char *text_put_decimal(char *at, uint64_t number)
{
	char digits[20], *first = digits + sizeof(digits);

	do
		*--first = (char)('0' + number % 10);
	while (number /= 10);
	while (first < digits + sizeof(digits))
		*at++ = *first++;
	return at;
}

long hex_decode(const char *hex, uint8_t *bytes, size_t size)
{
	size_t length = 0;

	for (; *hex; hex += 2) {
		unsigned high = digit_value(hex[0]);
		unsigned low = digit_value(hex[1]);

		if (high > 15 || low > 15 || length == size)
			return -1;
		bytes[length++] = (uint8_t)(high << 4 | low);
	}
	return (long)length;
}

bool buf_add_from_hex(struct buf *out, const char *hex)
{
	size_t size = strlen(hex) / 2;
	long length = hex_decode(hex, (uint8_t *)buf_reserve(out, size), size);

	buf_commit(out, (size_t)MAX(length, 0));
	return length >= 0;
}

void hex_add(struct buf *out, const uint8_t *bytes, size_t length)
{
	static const char digits[] = "0123456789abcdef";
	char *hex = buf_reserve(out, 2 * length);

	for (size_t i = 0; i < length; i++) {
		*hex++ = digits[bytes[i] >> 4];
		*hex++ = digits[bytes[i] & 15];
	}
	buf_commit(out, 2 * length);
}

/* Tables of names */

int names_find(const char *const *names, const char *name)
{
	for (int i = 0; names[i]; i++)
		if (streq(names[i], name))
			return i;
	return -1;
}

void names_add_list(struct buf *out, const char *const *names)
{
	for (size_t i = 0; names[i]; i++) {
		if (i > 0)
			buf_add_text(out, names[i + 1] ? ", " : " or ");
		buf_add_text(out, names[i]);
	}
}

/* Levenshtein distance, ignoring case. `b` is shorter than MAX_SPELLING. */
static size_t edit_distance(const char *a, const char *b)
{
	size_t length = strlen(b);
	size_t row[MAX_SPELLING];

	for (size_t j = 0; j <= length; j++)
		row[j] = j;
	for (; *a; a++) {
		size_t diagonal = row[0]++;

		for (size_t j = 1; j <= length; j++) {
			size_t changed =
				diagonal + (tolower((uint8_t)*a) != tolower((uint8_t)b[j - 1]));

			diagonal = row[j];
			row[j] = MIN(changed, MIN(row[j], row[j - 1]) + 1);
		}
	}
	return row[length];
}

const char *names_closest(const char *const *names, const char *wrong)
{
	const char *closest = NULL;
	size_t least = strlen(wrong) / 4 + 2;

	if (strlen(wrong) >= MAX_SPELLING)
		return NULL;
	for (; *names; names++) {
		size_t distance = edit_distance(*names, wrong);

		if (distance < least) {
			least = distance;
			closest = *names;
		}
	}
	return closest;
}
