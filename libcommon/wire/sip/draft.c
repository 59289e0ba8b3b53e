/*
 * Every header goes through sip_add_line(), which is what keeps text from outside from becoming SIP
 * syntax. Content-Type and Content-Length are added last, from the parts: one stands alone, and
 * several become multipart/mixed.
 */
#include "wire/sip/draft.h"

#include <stdio.h>

#include "base/text.h"

void sip_add_line(struct buf *head, const char *format, ...)
{
	size_t start = head->length;
	va_list arguments;

	va_start(arguments, format);
	buf_vprintf(head, format, arguments);
	va_end(arguments);
	for (size_t i = start; i < head->length; i++)
		if ((uint8_t)head->data[i] < ' ' || head->data[i] == 0x7f)
			head->data[i] = ' ';
	buf_add_text(head, "\r\n");
}

void sip_warning_text(char text[SIP_WARNING_SIZE], const char *original)
{
	snprintf(text, SIP_WARNING_SIZE, "%s", original);
	text_make_printable(text);
	for (char *at = text; (at = strpbrk(at, "\"\\"));)
		*at = '\'';
}

void sip_draft_warning(struct sip_draft *draft, const char *host, const char *text)
{
	char safe[SIP_WARNING_SIZE];

	sip_warning_text(safe, text);
	sip_add_line(&draft->headers, "Warning: 399 %s \"%s\"", host, safe);
}

struct buf *sip_draft_part(struct sip_draft *draft, const char *type)
{
	draft->parts[draft->part_count].type = type;
	draft->parts[draft->part_count].is_optional = false;
	return &draft->parts[draft->part_count++].body;
}

struct buf *sip_draft_optional_part(struct sip_draft *draft, const char *type)
{
	struct buf *body = sip_draft_part(draft, type);

	draft->parts[draft->part_count - 1].is_optional = true;
	return body;
}

static bool any_part_holds(const struct sip_draft *draft, const char *text)
{
	for (size_t i = 0; i < draft->part_count; i++)
		if (memmem(buf_text(&draft->parts[i].body), draft->parts[i].body.length, text,
			   strlen(text)))
			return true;
	return false;
}

static void join_parts(struct sip_draft *draft, struct buf *body)
{
	char boundary[24];
	unsigned attempt = 0;

	do
		snprintf(boundary, sizeof(boundary), "iwf-part-%u", attempt++);
	while (any_part_holds(draft, boundary));

	sip_add_line(&draft->headers, "Content-Type: multipart/mixed;boundary=%s", boundary);
	for (size_t i = 0; i < draft->part_count; i++) {
		buf_printf(body, "--%s\r\nContent-Type: %s\r\n%s\r\n", boundary,
			   draft->parts[i].type,
			   draft->parts[i].is_optional
				   ? "Content-Disposition: render;handling=optional\r\n"
				   : "");
		buf_add(body, draft->parts[i].body.data, draft->parts[i].body.length);
		buf_add_text(body, "\r\n");
	}
	buf_printf(body, "--%s--\r\n", boundary);
}

void sip_draft_finish(struct sip_draft *draft, struct buf *message)
{
	struct sip_draft empty = { 0 };
	struct buf joined = { 0 };

	draft = draft ? draft : &empty;
	if (draft->part_count == 1)
		sip_add_line(&draft->headers, "Content-Type: %s", draft->parts[0].type);
	else if (draft->part_count > 1)
		join_parts(draft, &joined);

	const struct buf *body = draft->part_count == 1 ? &draft->parts[0].body : &joined;

	buf_add(message, draft->headers.data, draft->headers.length);
	buf_printf(message, "Content-Length: %zu\r\n\r\n", body->length);
	buf_add(message, body->data, body->length);
	buf_free(&joined);
	sip_draft_free(draft);
}

void sip_draft_free(struct sip_draft *draft)
{
	buf_free(&draft->headers);
	while (draft->part_count > 0)
		buf_free(&draft->parts[--draft->part_count].body);
}

const char *sip_reason_phrase(int status)
{
	static const struct {
		int status;
		const char *phrase;
	} phrases[] = {
		{ 100, "Trying" },
		{ 180, "Ringing" },
		{ 200, "OK" },
		{ 400, "Bad Request" },
		{ 403, "Forbidden" },
		{ 404, "Not Found" },
		{ 405, "Method Not Allowed" },
		{ 408, "Request Timeout" },
		{ 412, "Conditional Request Failed" },
		{ 413, "Request Entity Too Large" },
		{ 415, "Unsupported Media Type" },
		{ 420, "Bad Extension" },
		{ 422, "Session Interval Too Small" },
		{ 423, "Interval Too Brief" },
		{ 480, "Temporarily Unavailable" },
		{ 481, "Call/Transaction Does Not Exist" },
		{ 486, "Busy Here" },
		{ 487, "Request Terminated" },
		{ 488, "Not Acceptable Here" },
		{ 489, "Bad Event" },
		{ 491, "Request Pending" },
		{ 500, "Server Internal Error" },
		{ 501, "Not Implemented" },
		{ 503, "Service Unavailable" },
		{ 513, "Message Too Large" },
		{ 603, "Decline" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(phrases); i++)
		if (phrases[i].status == status)
			return phrases[i].phrase;
	return status < 300 ? "Accepted" : "Refused";
}
