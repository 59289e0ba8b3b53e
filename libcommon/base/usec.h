/* Time is a whole number of microseconds; it is written as decimal seconds, without rounding. */
#ifndef IWF_BASE_USEC_H
#define IWF_BASE_USEC_H

#include "base/base.h"

typedef int64_t usec_t;

#define MILLISECONDS(count) ((usec_t)(count)*1000)
#define SECONDS(count) ((usec_t)(count)*1000000)
#define USEC_NEVER INT64_MAX
#define USEC_TEXT_SIZE 24

/* Reads a JSON number of seconds. False if it is something else, or beyond ±10^12. */
bool usec_parse(const char *text, usec_t *time);

/* Writes the shortest exact form, and returns its length. */
size_t usec_format(usec_t time, char text[USEC_TEXT_SIZE]);

/* The real clocks. No stage reads them. */
usec_t usec_monotonic(void);
usec_t usec_unix_time(void);

#endif
