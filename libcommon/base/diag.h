/*
 * Diagnostics. A library call returns 0 or a negative errno and describes the fault in a struct
 * diag; the command adds the place, reports it, and decides whether to go on.
 */
#ifndef IWF_BASE_DIAG_H
#define IWF_BASE_DIAG_H

#include "base/base.h"

struct diag {
	char text[640];
};

void diag_printf(struct diag *diag, const char *format, ...) PRINTF_LIKE(2, 3);

/* Describes the fault, and has the value of `error`. */
#define diag_set(diag, error, ...) (diag_printf(diag, __VA_ARGS__), (error))

/* Puts "CONTEXT: " before the description. */
void diag_prefix(struct diag *diag, const char *format, ...) PRINTF_LIKE(2, 3);

/* Names the program in every message that follows. */
void report_as(const char *program);

/* For whoever draws on standard error: `clear` is called before each message. */
void report_after(void (*clear)(void));

/* Writes "PROGRAM: TEXT" to standard error, with control characters made harmless. */
void report(const char *format, ...) PRINTF_LIKE(1, 2);

/* Reports, and exits with EXIT_CANNOT_RUN. */
_Noreturn void die(const char *format, ...) PRINTF_LIKE(1, 2);

#endif
