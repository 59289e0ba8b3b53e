/*
 * Lines of text from a file or pipe, as people save them: a byte-order mark is dropped, UTF-16
 * becomes UTF-8, and a line may end in LF, CRLF, CR or the end of the file.
 */
#ifndef IWF_CLI_INPUT_H
#define IWF_CLI_INPUT_H

#include "base/buf.h"
#include "base/diag.h"

#define INPUT_MAX_LINE (16U << 20)

enum input_encoding {
	INPUT_UNKNOWN,
	INPUT_UTF8,
	INPUT_UTF16_LE,
	INPUT_UTF16_BE,
};

struct input {
	const char *name; /* for messages */
	int fd;
	size_t line_number; /* of the line last returned */
	bool ended;	    /* nothing more will come, though lines may still be waiting */

	enum input_encoding encoding;
	struct buf undecoded;
	struct buf text;
	size_t consumed;
	size_t searched; /* bytes after `consumed` that are known to hold no line end */
	bool after_cr;
	bool overlong;
};

/* "-" is standard input. The path must outlive the input. */
int input_open(struct input *input, const char *path, struct diag *diag);

/* Takes over a descriptor that is open already. */
void input_attach(struct input *input, int fd, const char *name);
void input_close(struct input *input);

/* Reads once, which blocks unless the descriptor is ready. */
int input_fill(struct input *input, struct diag *diag);

/* In place of input_fill(), for bytes that the caller has read. No bytes mean the end. */
void input_add(struct input *input, const void *bytes, size_t length);

/*
 * Takes the next whole line that has been read, without its line end. It is valid, and may be
 * changed, until the next input_fill(). Returns 1, 0 if none is waiting, or -E2BIG in place of
 * a line longer than INPUT_MAX_LINE.
 */
int input_line(struct input *input, char **line, size_t *length, struct diag *diag);

/*
 * Lends each operand to `take`, and then NULL; with none, or "-", each line of standard input. What
 * that refuses is reported with its place, and the rest goes on. Returns an exit status.
 */
int input_read_operands(char **operands, int (*take)(void *context, char *line, struct diag *diag),
			void *context);

#endif
