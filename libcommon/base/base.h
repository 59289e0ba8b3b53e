/* What every file needs: basic types, allocation that cannot fail, and string equality. */
#ifndef IWF_BASE_BASE_H
#define IWF_BASE_BASE_H

#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

/* These evaluate their arguments more than once. */
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(value, low, high) MIN(MAX(value, low), high)

#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#define NEVER_NULL __attribute__((returns_nonnull))

enum exit_status {
	EXIT_DONE = 0,
	EXIT_BAD_INPUT = 1, /* the rest of the input was processed */
	EXIT_CANNOT_RUN = 2,
};

/* These end the program when memory runs out. xalloc() clears what it returns. */
NEVER_NULL void *xalloc(size_t size);
NEVER_NULL void *xrealloc(void *old, size_t count, size_t size);
NEVER_NULL char *xstrndup(const char *text, size_t length);
NEVER_NULL char *xasprintf(const char *format, ...) PRINTF_LIKE(1, 2);

/* The copy of NULL is NULL. */
char *xstrdup(const char *text);

/* Frees what *slot holds, and stores a copy of text (or NULL) there. */
void replace_string(char **slot, const char *text);

/* NULL equals nothing, not even NULL. */
static inline bool streq(const char *a, const char *b)
{
	return a && b && a[0] == b[0] && strcmp(a, b) == 0;
}

static inline bool starts_with(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0;
}

static inline const char *or_else(const char *text, const char *fallback)
{
	return text ? text : fallback;
}

#endif
