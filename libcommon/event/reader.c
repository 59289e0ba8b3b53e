/*
 * Events are parsed straight from the current line, which may hold several. One that the line
 * leaves open is collected in `unfinished` until its brackets balance, and is then parsed whole.
 * Every event that is returned has passed event_check(). After bad syntax, the rest of the line is
 * dropped.
 */
#include "event/reader.h"

#include "base/text.h"
#include "cli/output.h"
#include "event/check.h"
#include "event/json_scan.h"

void event_reader_reject(struct event_reader *reader, const char *text)
{
	if (reader->complain)
		reader->complain(reader->context, text);
	else
		report("%s:%zu: %s", reader->input.name, reader->line, text);
	reader->status = EXIT_BAD_INPUT;
}

static void consume(struct event_reader *reader, size_t length)
{
	reader->rest += length;
	reader->rest_length -= length;
}

/* Takes over the event, and returns it if it is valid. */
static struct event *checked(struct event_reader *reader, struct event *event)
{
	struct diag diag;

	if (event_check(event, &diag) == 0)
		return event;
	event_reader_reject(reader, diag.text);
	event_free(event);
	return NULL;
}

/* Parses the lines that were collected, whether or not they were complete. */
static struct event *finish_multiline_event(struct event_reader *reader)
{
	struct buf *text = &reader->unfinished;
	struct event *event = NULL;
	struct diag diag;
	size_t used;

	if (event_parse(&event, text->data, text->length, &used, &diag) < 0)
		event_reader_reject(reader, diag.text);
	else if (used + strspn(text->data + used, " \t\n") < text->length)
		event_reader_reject(reader, "text follows the closing brace; expected a new line");
	buf_truncate(text, 0);
	return event ? checked(reader, event) : NULL;
}

static struct event *continue_multiline_event(struct event_reader *reader)
{
	/* Nested objects are indented, so a brace in the margin means that the last was cut off. */
	if (reader->unfinished.length > 0 && reader->rest[0] == '{')
		return finish_multiline_event(reader);

	buf_add(&reader->unfinished, reader->rest, reader->rest_length);
	buf_add_byte(&reader->unfinished, '\n');
	reader->open_brackets += json_bracket_balance(reader->rest);
	consume(reader, reader->rest_length);
	if (reader->open_brackets > 0 && reader->unfinished.length <= INPUT_MAX_LINE)
		return NULL;
	return finish_multiline_event(reader);
}

static struct event *start_event(struct event_reader *reader)
{
	struct event *event;
	struct diag diag;
	size_t used;

	/* Files that were joined with cat have marks in the middle. */
	if (starts_with(reader->rest, BYTE_ORDER_MARK))
		consume(reader, strlen(BYTE_ORDER_MARK));
	consume(reader, strspn(reader->rest, " \t"));
	if (reader->rest_length == 0)
		return NULL;

	reader->line = reader->input.line_number;

	int rc = event_parse(&event, reader->rest, reader->rest_length, &used, &diag);

	if (rc == -ENODATA) {
		reader->open_brackets = 0;
		return continue_multiline_event(reader);
	}
	consume(reader, rc < 0 ? reader->rest_length : used);
	if (rc == 0)
		return checked(reader, event);
	event_reader_reject(reader, diag.text);
	return NULL;
}

static bool next_line(struct event_reader *reader)
{
	struct diag diag;
	int rc;

	while ((rc = input_line(&reader->input, &reader->rest, &reader->rest_length, &diag)) < 0) {
		reader->line = reader->input.line_number;
		event_reader_reject(reader, diag.text);
	}
	if (rc == 0)
		reader->rest_length = 0;
	return rc > 0;
}

struct event *event_reader_next(struct event_reader *reader)
{
	struct event *event = NULL;

	while (!event && (reader->rest_length > 0 || next_line(reader)))
		event = reader->unfinished.length ? continue_multiline_event(reader)
						  : start_event(reader);
	if (!event && reader->input.ended && reader->unfinished.length)
		event = finish_multiline_event(reader);
	return event;
}

void event_reader_close(struct event_reader *reader)
{
	input_close(&reader->input);
	buf_free(&reader->unfinished);
}

/* Whole files, through a sink */

static void flush(const struct event_sink *sink)
{
	if (sink->before_flush)
		sink->before_flush(sink->context);
	output_flush();
}

static bool is_capture(const struct buf *start)
{
	static const char *const magics[] = { "\xd4\xc3\xb2\xa1", "\x4d\x3c\xb2\xa1", "\xa1\xb2",
					      "\n\r\r\n" };

	for (size_t i = 0; i < ARRAY_SIZE(magics); i++)
		if (starts_with(buf_text(start), magics[i]) && strlen(start->data) < start->length)
			return true;
	return false;
}

static int read_file(const char *path, const struct event_sink *sink)
{
	struct event_reader reader = { 0 };
	struct diag diag;
	int rc = input_open(&reader.input, path, &diag);

	while (rc == 0 && !reader.input.ended) {
		rc = input_fill(&reader.input, &diag);
		if (reader.input.line_number == 0 && is_capture(&reader.input.text)) {
			rc = diag_set(
				&diag, -EINVAL,
				"%s: this is a capture, not events; pipe it through iwf-pcapdecode",
				reader.input.name);
			break;
		}
		for (struct event *event; (event = event_reader_next(&reader)); event_free(event)) {
			sink->take(sink->context, &reader, event);
			if (output_is_full())
				flush(sink);
		}
		flush(sink);
	}
	if (rc < 0)
		report("%s", diag.text);
	event_reader_close(&reader);
	return rc < 0 ? EXIT_CANNOT_RUN : reader.status;
}

int event_read_files(char *const *paths, const struct event_sink *sink)
{
	int worst = EXIT_DONE;

	if (!*paths)
		return read_file("-", sink);
	for (; *paths; paths++) {
		int status = read_file(*paths, sink);

		worst = MAX(worst, status);
	}
	return worst;
}
