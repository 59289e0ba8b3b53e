/* Writes the result of a check as text, TAP, JUnit or JSON. */
#ifndef IWF_TRACE_VERDICT_H
#define IWF_TRACE_VERDICT_H

#include "results.h"

extern const char *const verdict_formats[];

/* `format` is an index into verdict_formats. */
void verdict_write(const struct results *results, usec_t origin, int format);

/* The figures in words, for the caller to free. */
char *measure_summary(const struct results *results, enum measure measure);

#endif
