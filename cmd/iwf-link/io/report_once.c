/*
 * The texts seen so far are kept, up to a limit. Past that, new ones are no longer written, since a
 * sender could vary them without end.
 */
#include "io/report_once.h"

#include "base/buf.h"
#include "base/dict.h"

#define MAX_REPORTED 1000

/* Like standard error itself, this belongs to the process. */
static struct dict reported;

void report_once(const char *format, ...)
{
	struct buf text = { 0 };
	va_list arguments;

	va_start(arguments, format);
	buf_vprintf(&text, format, arguments);
	va_end(arguments);
	if (!dict_get(&reported, text.data) && reported.count < MAX_REPORTED) {
		dict_put(&reported, text.data, &reported);
		report("%s", text.data);
	}
	buf_free(&text);
}
