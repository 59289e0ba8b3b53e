/*
 * SIP messages and P25 words in text, as logs print them and people paste them: indented, with
 * other lines between, and with line ends that no longer fit Content-Length.
 */
#include "text_log.h"

#include <ctype.h>
#include <strings.h>

#include "base/text.h"
#include "cli/input.h"
#include "p25_words.h"
#include "reader.h"
#include "selection.h"
#include "wire/sip/message.h"

enum body_kind {
	BODY_NONE,
	BODY_SDP,
	BODY_MULTIPART,
	BODY_OTHER,
};

struct log {
	struct input input;
	char *line; /* read, and not yet used */
	struct address from, to;
	struct buf message;
	bool found_any;
};

/* The message that is being gathered */
struct gathering {
	size_t indent;
	enum body_kind kind;
	bool in_body;
	int64_t content_length;
	int64_t bytes, lines; /* of the body, without line ends */
};

/* A log that was copied from a terminal may still have its colours. */
static void strip_colours(char *line)
{
	for (char *code; (code = strstr(line, "\033["));) {
		const char *end = code + 2 + strspn(code + 2, "0123456789;");

		end += *end != '\0';
		memmove(code, end, strlen(end) + 1);
		line = code;
	}
}

static char *peek_line(struct reader *reader)
{
	struct log *log = reader->state;
	struct diag ignored;
	char *line = log->line;
	size_t length;

	while (!log->line && input_line(&log->input, &line, &length, &ignored) != 1) {
		if (log->input.ended)
			return NULL;

		struct slice bytes =
			source_take(&reader->source, source_peek(&reader->source, 1).length);

		input_add(&log->input, bytes.data, bytes.length);
	}
	strip_colours(line);
	return log->line = line;
}

static bool opens_message(const char *text)
{
	if (!sip_detect(slice_of(text, strlen(text))))
		return false;

	const char *second_word = strchr(text, ' ') + 1;

	return starts_with(text, "SIP/") ||
	       starts_with(second_word + strcspn(second_word, " "), " SIP/2.0");
}

/* A log may put its own words before the start line. */
static char *find_start_line(char *line)
{
	if (!strstr(line, "SIP/2.0"))
		return NULL;
	for (char *at = line; *at; at++)
		if ((at == line || !isalnum((uint8_t)at[-1])) && opens_message(at))
			return at;
	return NULL;
}

static void read_time(const char *line, usec_t *time)
{
	for (const char *year = line; (year = strstr(year, "20")); year++)
		if (date_parse(year, time))
			return;
}

/* As in "192.0.2.1:5060 -> 192.0.2.2:5060" */
static void read_addresses(struct log *log, char *line)
{
	char *arrow = strstr(line, " -> ");

	if (!arrow)
		return;
	*arrow = '\0';
	arrow += strlen(" -> ");
	arrow[strcspn(arrow, " ")] = '\0';
	if (!address_parse(&log->from, strrchr(line, ' ') ? strrchr(line, ' ') + 1 : line) ||
	    !address_parse(&log->to, arrow))
		log->from = log->to = (struct address){ 0 };
}

static const char *header_value(const char *line, const char *name, const char *compact)
{
	size_t length = strcspn(line, " \t:");
	const char *colon = strchr(line, ':');
	bool named = strncasecmp(line, length == 1 ? compact : name, length) == 0 &&
		     (length == 1 || length == strlen(name));

	return named && colon ? colon + 1 + strspn(colon + 1, " \t") : NULL;
}

/* Returns false if the message ends here. Content-Length is left out, as it no longer holds. */
static bool add_to_head(struct log *log, struct gathering *message, const char *line)
{
	const char *length = header_value(line, "content-length", "l");
	const char *type = header_value(line, "content-type", "c");

	if (length) {
		message->content_length = strtoll(length, NULL, 10);
		return true;
	}
	if (type)
		message->kind = strcasestr(type, "multipart/") ? BODY_MULTIPART
				: strcasestr(type, "/sdp")     ? BODY_SDP
							       : BODY_OTHER;
	buf_printf(&log->message, "%s\r\n", line);
	message->in_body = !*line;
	return *line || (message->content_length != 0 && message->kind != BODY_NONE);
}

static bool add_to_body(struct log *log, struct gathering *message, const char *line)
{
	size_t length = strlen(line);

	buf_printf(&log->message, "%s\r\n", line);
	message->bytes += (int64_t)length;
	message->lines++;
	if (message->kind == BODY_MULTIPART)
		return !(length > 4 && starts_with(line, "--") && streq(line + length - 2, "--"));
	if (message->kind == BODY_SDP || message->content_length < 0)
		return length > 0;
	if (starts_with(line, "</")) /* a closing tag that is not indented ends the document */
		return message->bytes + 2 * message->lines < message->content_length;
	return message->bytes + message->lines < message->content_length;
}

static bool belongs(const struct gathering *message, char *line)
{
	if (find_start_line(line) &&
	    (!message->in_body || message->bytes > 0 || message->kind != BODY_OTHER))
		return false;
	if (!message->in_body)
		return !*line || isspace((uint8_t)*line) ||
		       (isalpha((uint8_t)*line) && strchr(line, ':'));
	return message->kind != BODY_SDP || (islower((uint8_t)line[0]) && line[1] == '=');
}

static void gather(struct reader *reader, size_t indent, const char *start_line)
{
	struct log *log = reader->state;
	struct gathering message = { .indent = indent, .content_length = -1 };
	bool goes_on = true;

	buf_printf(&log->message, "%s\r\n", start_line);
	log->line = NULL;
	for (char *line;
	     goes_on && log->message.length < SIP_MAX_MESSAGE && (line = peek_line(reader));) {
		size_t blanks = strspn(line, " \t");

		line += line[blanks] ? MIN(blanks, message.indent) : blanks;
		if (!belongs(&message, line))
			break;
		goes_on = (message.in_body ? add_to_body : add_to_head)(log, &message, line);
		log->line = NULL;
	}
}

static int next(struct reader *reader, struct diag *diag)
{
	struct log *log = reader->state;
	struct packet *packet = &reader->packet;

	buf_truncate(&log->message, 0);
	log->from = log->to = (struct address){ 0 };
	for (char *line; !log->message.length && (line = peek_line(reader));) {
		const char *start_line = find_start_line(line);

		packet->number = log->input.line_number;
		packet->link_type = start_line ? LINK_TEXT_SIP : LINK_TEXT_WORD;
		read_time(line, &packet->time);
		if (start_line) {
			gather(reader, strspn(line, " \t"), start_line);
			break;
		}
		if (p25_word_detect(line))
			buf_add_text(&log->message, line);
		read_addresses(log, line);
		log->line = NULL;
	}
	packet->data = slice_of_buf(&log->message);
	packet->from = log->from;
	packet->to = log->to;
	log->found_any |= log->message.length > 0;
	if (!log->found_any)
		return diag_set(
			diag, -EINVAL,
			"neither a capture, nor text with SIP messages or P25 words in hex");
	return log->message.length > 0;
}

static void close_log(struct reader *reader)
{
	struct log *log = reader->state;

	input_close(&log->input);
	buf_free(&log->message);
	free(log);
}

void text_log_start(struct reader *reader)
{
	struct log *log = xalloc(sizeof(*log));

	input_attach(&log->input, -1, reader->name);
	reader->state = log;
	reader->next = next;
	reader->close = close_log;
}
