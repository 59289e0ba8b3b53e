/* UTF-8, numbers, hex, and tables of names. */
#ifndef IWF_BASE_TEXT_H
#define IWF_BASE_TEXT_H

#include "base/buf.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define CSV_FORMULA_STARTS "=+-@\t\r'" /* an apostrophe before one of these keeps a cell text */
#define UTF8_REPLACEMENT "\xef\xbf\xbd"

/* The length of the valid UTF-8 character at `text`, or 0 if there is none before `end`. */
size_t utf8_length(const char *text, const char *end);
bool text_is_utf8(const char *text);
void utf8_add(struct buf *out, uint32_t code_point);

/* Overwrites with '?' whatever a terminal could take as a command, and invalid UTF-8. */
void text_make_printable(char *text);

/* Adds the text so that it stays text in XML and HTML, in attributes too. NULL adds nothing. */
void text_add_as_markup(struct buf *out, const char *text);

/* How many columns of a terminal the text takes. */
size_t text_width(const char *text);

/* Cuts white space from both ends, in place. */
char *text_trim(char *text);

/* Reads digits of the radix at *text and moves past them. False if none, or above `max`. */
bool text_take_number(const char **text, unsigned radix, uint64_t max, uint64_t *number);

/* As above, for a decimal number that is the whole of `text`. */
bool text_to_number(const char *text, uint64_t max, uint64_t *number);

/* Writes the number, without a NUL, and returns where it ends. For paths where printf is slow. */
char *text_put_decimal(char *at, uint64_t number);

/* Returns the number of bytes, or -1 for an odd length, a bad digit or more than `size` bytes. */
long hex_decode(const char *hex, uint8_t *bytes, size_t size);
bool buf_add_from_hex(struct buf *out, const char *hex);
void hex_add(struct buf *out, const uint8_t *bytes, size_t length);

/* A table of names ends with NULL, and is indexed by an enum. Returns -1 if the name is absent. */
int names_find(const char *const *names, const char *name);

/* Adds "a, b or c". */
void names_add_list(struct buf *out, const char *const *names);

/* The name that `wrong` is most likely a misspelling of, or NULL. */
const char *names_closest(const char *const *names, const char *wrong);

#endif
