/*
 * Standard output, buffered. If the reader has gone the program ends quietly; any other failed
 * write ends it with a message and EXIT_CANNOT_RUN.
 */
#ifndef IWF_CLI_OUTPUT_H
#define IWF_CLI_OUTPUT_H

#include "base/buf.h"

/* These only buffer, so that the caller chooses the moments at which output becomes visible. */
struct buf *output_buffer(void);
void output_printf(const char *format, ...) PRINTF_LIKE(1, 2);

/* Whether enough is buffered to be worth writing. */
bool output_is_full(void);
void output_flush(void);

#endif
