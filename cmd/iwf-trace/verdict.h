/* Writes the result of a check as text, TAP, JUnit or JSON. */
#ifndef IWF_TRACE_VERDICT_H
#define IWF_TRACE_VERDICT_H

#include "check.h"

extern const char *const verdict_formats[];

/* `format` is an index into verdict_formats. */
void verdict_write(const struct checker *checker, usec_t origin, int format);

/* The figures in words, for the caller to free. */
char *measure_summary(const struct checker *checker, enum measure measure);

#endif
