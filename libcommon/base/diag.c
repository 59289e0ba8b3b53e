/*
 * The diag_ functions only fill in the caller's struct. report() and die() both print through
 * vreport(), which makes the text printable, so a message may quote any input and still be one
 * line. Text that is too long is cut short.
 */
#include "base/diag.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/text.h"

static const char *program_name = "iwf";
static void (*clear_line)(void);

void diag_printf(struct diag *diag, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(diag->text, sizeof(diag->text), format, arguments);
	va_end(arguments);
}

void diag_prefix(struct diag *diag, const char *format, ...)
{
	struct buf whole = { 0 };
	va_list arguments;

	va_start(arguments, format);
	buf_vprintf(&whole, format, arguments);
	va_end(arguments);
	buf_printf(&whole, ": %s", diag->text);
	diag_printf(diag, "%s", buf_text(&whole));
	buf_free(&whole);
}

void report_as(const char *program)
{
	program_name = program;
}

void report_after(void (*clear)(void))
{
	clear_line = clear;
}

static PRINTF_LIKE(1, 0) void vreport(const char *format, va_list arguments)
{
	char text[2048];

	vsnprintf(text, sizeof(text), format, arguments);
	text_make_printable(text);
	if (clear_line)
		clear_line();
	fprintf(stderr, "%s: %s\n", program_name, text);
}

void report(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vreport(format, arguments);
	va_end(arguments);
}

void die(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vreport(format, arguments);
	va_end(arguments);
	exit(EXIT_CANNOT_RUN);
}
