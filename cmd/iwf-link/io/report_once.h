/* Messages about what may go wrong with every packet, which must not flood standard error. */
#ifndef IWF_LINK_IO_REPORT_ONCE_H
#define IWF_LINK_IO_REPORT_ONCE_H

#include "base/diag.h"

/* As report(), but each text is written only once. */
void report_once(const char *format, ...) PRINTF_LIKE(1, 2);

#endif
