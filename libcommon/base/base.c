/*
 * Every allocation here goes through checked(), which exits with EXIT_CANNOT_RUN on NULL. A size of
 * 0 is raised to 1, so that NULL from the C library always means that memory has run out.
 */
#include "base/base.h"

#include <err.h>
#include <stdarg.h>
#include <stdio.h>

static NEVER_NULL void *checked(void *memory)
{
	if (!memory)
		errx(EXIT_CANNOT_RUN, "out of memory");
	return memory;
}

void *xalloc(size_t size)
{
	return checked(calloc(1, MAX(size, 1)));
}

void *xrealloc(void *old, size_t count, size_t size)
{
	size_t total;

	if (__builtin_mul_overflow(count, size, &total))
		errx(EXIT_CANNOT_RUN, "out of memory");
	return checked(old ? realloc(old, MAX(total, 1)) : malloc(MAX(total, 1)));
}

char *xstrndup(const char *text, size_t length)
{
	return checked(strndup(text, length));
}

char *xstrdup(const char *text)
{
	return text ? checked(strdup(text)) : NULL;
}

char *xasprintf(const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	int length = vasprintf(&text, format, arguments);
	va_end(arguments);
	return checked(length < 0 ? NULL : text);
}

void replace_string(char **slot, const char *text)
{
	char *copy = xstrdup(text);

	free(*slot);
	*slot = copy;
}
