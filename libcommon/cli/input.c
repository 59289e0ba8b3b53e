/*
 * Bytes arrive in `undecoded`, and decode() moves them to `text` once the first of them have shown
 * the encoding. input_line() ends each line in place with a NUL and moves `consumed` past it; that
 * part is dropped only when more is read. A line that is too long is discarded as it arrives, so
 * that memory stays bounded.
 */
#include "cli/input.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/output.h"

#define READ_SIZE 65536

int input_open(struct input *input, const char *path, struct diag *diag)
{
	if (streq(path, "-")) {
		input_attach(input, STDIN_FILENO, "(stdin)");
		return 0;
	}

	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return diag_set(diag, -EIO, "%s: cannot open: %s", path, strerror(errno));
	input_attach(input, fd, path);
	return 0;
}

void input_attach(struct input *input, int fd, const char *name)
{
	*input = (struct input){ .fd = fd, .name = name };
}

void input_close(struct input *input)
{
	if (input->fd > STDIN_FILENO)
		close(input->fd);
	input->fd = -1;
	buf_free(&input->undecoded);
	buf_free(&input->text);
}

/* From bytes to UTF-8 */

static void detect_encoding(struct input *input)
{
	static const struct {
		const char *mark;
		enum input_encoding encoding;
	} marks[] = {
		{ BYTE_ORDER_MARK, INPUT_UTF8 },
		{ "\xff\xfe", INPUT_UTF16_LE },
		{ "\xfe\xff", INPUT_UTF16_BE },
	};
	struct buf *start = &input->undecoded;

	for (size_t i = 0; i < ARRAY_SIZE(marks); i++) {
		size_t length = strlen(marks[i].mark);

		if (memcmp(buf_text(start), marks[i].mark, MIN(length, start->length)) != 0)
			continue;
		if (start->length >= length) {
			input->encoding = marks[i].encoding;
			buf_drop_front(start, length);
			return;
		}
		if (!input->ended)
			return; /* too early to tell */
	}

	/* Without a mark, UTF-16 shows by the zero halves of its first letters. */
	if (start->length >= 4 && !start->data[0] != !start->data[1] &&
	    !start->data[0] == !start->data[2] && !start->data[1] == !start->data[3])
		input->encoding = start->data[0] ? INPUT_UTF16_LE : INPUT_UTF16_BE;
	else
		input->encoding = INPUT_UTF8;
}

static uint32_t utf16_unit(const struct input *input, size_t at)
{
	const uint8_t *bytes = (const uint8_t *)input->undecoded.data + at;
	bool big = input->encoding == INPUT_UTF16_BE;

	return (uint32_t)bytes[!big] << 8 | bytes[big];
}

/* Returns how many bytes it used. A lone surrogate stays invalid, for the parser to report. */
static size_t decode_utf16(struct input *input)
{
	size_t at = 0;

	for (; at + 2 <= input->undecoded.length; at += 2) {
		uint32_t code = utf16_unit(input, at);

		if ((code & 0xfc00) == 0xd800) {
			if (at + 4 > input->undecoded.length)
				break;

			uint32_t low = utf16_unit(input, at + 2);

			if ((low & 0xfc00) == 0xdc00) {
				code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
				at += 2;
			}
		}
		utf8_add(&input->text, code);
	}
	return at;
}

static void decode(struct input *input)
{
	if (input->encoding == INPUT_UNKNOWN)
		detect_encoding(input);
	if (input->encoding == INPUT_UNKNOWN)
		return;
	if (input->encoding != INPUT_UTF8)
		buf_drop_front(&input->undecoded, decode_utf16(input));
	if (input->encoding == INPUT_UTF8 || input->ended) {
		buf_add(&input->text, input->undecoded.data, input->undecoded.length);
		buf_truncate(&input->undecoded, 0);
	}
}

void input_add(struct input *input, const void *bytes, size_t length)
{
	buf_drop_front(&input->text, input->consumed);
	input->consumed = 0;
	input->ended = length == 0;
	buf_add(&input->undecoded, bytes, length);
	decode(input);
}

int input_fill(struct input *input, struct diag *diag)
{
	buf_drop_front(&input->text, input->consumed);
	input->consumed = 0;

	ssize_t length = read(input->fd, buf_reserve(&input->undecoded, READ_SIZE), READ_SIZE);

	if (length < 0 && (errno == EINTR || errno == EAGAIN))
		return 0;
	input->ended = length <= 0;
	if (length < 0)
		return diag_set(diag, -EIO, "%s: cannot read: %s", input->name, strerror(errno));
	buf_commit(&input->undecoded, (size_t)length);
	decode(input);
	return 0;
}

/* From UTF-8 to lines */

/* Returns the length of the first line, or `size` if it has no end yet. */
static size_t find_line_end(const char *text, size_t from, size_t size)
{
	/* strcspn() stops at a NUL, which a damaged file may hold anywhere. */
	while ((from += strcspn(text + from, "\r\n")) < size && text[from] == '\0')
		from++;
	return from;
}

int input_line(struct input *input, char **line, size_t *length, struct diag *diag)
{
	if (input->after_cr && input->consumed < input->text.length) {
		input->consumed += input->text.data[input->consumed] == '\n';
		input->after_cr = false;
	}

	size_t waiting = input->text.length - input->consumed;

	if (waiting == 0 && !(input->ended && input->overlong))
		return 0;

	*line = input->text.data + input->consumed;
	*length = find_line_end(*line, input->searched, waiting);
	input->overlong |= *length > INPUT_MAX_LINE;
	if (*length == waiting && !input->ended) {
		input->consumed += input->overlong ? waiting : 0;
		input->searched = input->overlong ? 0 : waiting;
		return 0;
	}

	input->after_cr = (*line)[*length] == '\r';
	(*line)[*length] = '\0';
	input->consumed += MIN(*length + 1, waiting);
	input->searched = 0;
	input->line_number++;
	if (!input->overlong)
		return 1;
	input->overlong = false;
	return diag_set(diag, -E2BIG, "the line is longer than %u MiB", INPUT_MAX_LINE >> 20);
}

/* Operands, or lines in their place */

static int read_lines(const char *path, int (*take)(void *context, char *line, struct diag *diag),
		      void *context)
{
	struct input input = { 0 };
	struct diag diag;
	int status = input_open(&input, path, &diag) < 0 ? EXIT_CANNOT_RUN : EXIT_DONE;

	for (bool last = false; !last && status != EXIT_CANNOT_RUN;) {
		char *line = NULL;
		size_t length = 0;
		int rc = input_line(&input, &line, &length, &diag);

		if (rc == 0 && !input.ended) {
			output_flush();
			status = input_fill(&input, &diag) < 0 ? EXIT_CANNOT_RUN : status;
			continue;
		}
		last = rc == 0;
		if (rc > 0 && strlen(line) != length)
			rc = diag_set(&diag, -EINVAL, "the line holds a NUL byte; expected text");
		if (rc < 0 || take(context, last ? NULL : line, &diag) < 0) {
			report("%s:%zu: %s", input.name, input.line_number, diag.text);
			status = EXIT_BAD_INPUT;
		}
	}
	if (status == EXIT_CANNOT_RUN)
		report("%s", diag.text);
	input_close(&input);
	return status;
}

int input_read_operands(char **operands, int (*take)(void *context, char *line, struct diag *diag),
			void *context)
{
	int status = EXIT_DONE;
	struct diag diag;

	if (!*operands || (streq(*operands, "-") && !operands[1]))
		return read_lines("-", take, context);
	do {
		if (take(context, *operands, &diag) < 0) {
			report("%s", diag.text);
			status = EXIT_BAD_INPUT;
		}
	} while (*operands++);
	return status;
}
