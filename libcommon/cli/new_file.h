/* An output file that appears whole or not at all. What had its name stays until then. */
#ifndef IWF_CLI_NEW_FILE_H
#define IWF_CLI_NEW_FILE_H

#include <stdio.h>

#include "base/diag.h"

struct new_file {
	FILE *stream;
	char *path;
	char *temporary;   /* beside `path`; NULL for a pipe or device */
	FILE *destination; /* the pipe or device, if `stream` only stands in for it */
};

/* "-" is standard output. With `must_seek`, a pipe gets nothing until the file is committed. */
int new_file_open(struct new_file *file, const char *path, bool must_seek, struct diag *diag);

/* Whether writing has failed so far: -EPIPE if the reader has gone. Flushes to a pipe. */
int new_file_check(struct new_file *file, struct diag *diag);

/* Puts the file in place, under `path` if that is not NULL. Either of these closes it. */
int new_file_commit(struct new_file *file, const char *path, struct diag *diag);
void new_file_discard(struct new_file *file);

#endif
