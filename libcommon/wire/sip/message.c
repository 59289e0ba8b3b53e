/*
 * A message holds its own copy of the bytes, and its headers point into that. Parsing does not stop
 * at a fault: the first is noted in `flaw`, and as much as can be read is kept, since a capture
 * must show a broken message and a gateway must answer one.
 */
#include "wire/sip/message.h"

#include <ctype.h>
#include <osipparser2/osip_parser.h>
#include <strings.h>

#include "base/text.h"

#define VERSION "SIP/2.0"
#define MAX_START_LINE 8192
#define MAX_NESTING 2

static void note_flaw(struct sip_message *message, const char *flaw, bool fatal)
{
	if (!message->flaw || (fatal && !message->unusable))
		message->flaw = flaw;
	message->unusable |= fatal;
}

static void say_nothing(const char *file, int line, osip_trace_level_t level, const char *format,
			va_list arguments)
{
}

/* Left alone, libosip2 prints its complaints on standard output. */
static void silence_osip(void)
{
	static bool done;

	if (!done)
		osip_trace_initialize_func(TRACE_LEVEL0, say_nothing);
	done = true;
}

/* Framing */

/* Takes a line, and leaves out its end. */
static struct slice take_line(struct slice *text)
{
	const uint8_t *end = text->length ? memchr(text->data, '\n', text->length) : NULL;
	struct slice line = slice_take(text, end ? (size_t)(end - text->data) : text->length);

	slice_take(text, end != NULL);
	line.length -= line.length > 0 && line.data[line.length - 1] == '\r';
	return line;
}

bool sip_detect(struct slice bytes)
{
	size_t method = 0;

	if (slice_starts_with(bytes, VERSION " "))
		return bytes.length >= 11 && isdigit(bytes.data[8]);
	while (method < MIN(bytes.length, 20) &&
	       (isupper(bytes.data[method]) || bytes.data[method] == '-'))
		method++;
	if (method < 3 || method == bytes.length || bytes.data[method] != ' ')
		return false;
	bytes.length = MIN(bytes.length, MAX_START_LINE);

	struct slice line = take_line(&bytes);

	while (line.data[line.length - 1] == ' ')
		line.length--;
	return line.length >= method + sizeof(VERSION) + 2 &&
	       strncasecmp((const char *)line.data + line.length - sizeof(VERSION), " " VERSION,
			   sizeof(VERSION)) == 0;
}

/* If the line is this header, returns what follows the colon; otherwise an overrun slice. */
static struct slice value_if_named(struct slice line, const char *name)
{
	struct slice found = slice_take(&line, strlen(name));

	while (slice_starts_with(line, " ") || slice_starts_with(line, "\t"))
		slice_take(&line, 1);
	line.overrun = slice_u8(&line) != ':' ||
		       strncasecmp((const char *)found.data, name, found.length) != 0;
	return line;
}

size_t sip_framed_length(struct slice stream)
{
	struct slice rest = stream;
	uint64_t body = 0;

	while (rest.length && memchr(rest.data, '\n', rest.length)) {
		struct slice line = take_line(&rest);
		struct slice value = value_if_named(line, "content-length");

		if (line.length == 0)
			return stream.length - rest.length + (size_t)body;
		if (value.overrun)
			value = value_if_named(line, "l");
		if (!value.overrun) {
			char *text = slice_strdup(value);

			if (!text_to_number(text_trim(text), INT32_MAX, &body))
				body = 0;
			free(text);
		}
	}
	return 0;
}

/* The head */

static const char *full_name(char *name)
{
	static const char *const by_letter[26] = {
		['a' - 'a'] = "accept-contact",
		['b' - 'a'] = "referred-by",
		['c' - 'a'] = "content-type",
		['e' - 'a'] = "content-encoding",
		['f' - 'a'] = "from",
		['i' - 'a'] = "call-id",
		['k' - 'a'] = "supported",
		['l' - 'a'] = "content-length",
		['m' - 'a'] = "contact",
		['o' - 'a'] = "event",
		['r' - 'a'] = "refer-to",
		['s' - 'a'] = "subject",
		['t' - 'a'] = "to",
		['u' - 'a'] = "allow-events",
		['v' - 'a'] = "via",
		['x' - 'a'] = "session-expires",
	};

	for (char *at = name; *at; at++)
		*at = (char)(*at >= 'A' && *at <= 'Z' ? *at + ('a' - 'A') : *at);
	if (name[0] >= 'a' && name[0] <= 'z' && !name[1])
		return or_else(by_letter[name[0] - 'a'], name);
	return name;
}

/* Takes a line with those folded onto it, and makes it a string where it lies. */
static char *take_unfolded(struct sip_message *message, struct slice *text)
{
	struct slice line = take_line(text);
	char *start = message->text + (line.data - (const uint8_t *)message->text);

	while (line.length > 0 &&
	       (slice_starts_with(*text, " ") || slice_starts_with(*text, "\t"))) {
		struct slice more = take_line(text);

		memset(start + line.length, ' ', (size_t)(more.data - line.data) - line.length);
		line.length = (size_t)(more.data - line.data) + more.length;
	}
	if (start[line.length] == '\n')
		note_flaw(message, "lines end in LF alone", false);
	start[line.length] = '\0';
	if (strcspn(start, "\r") < line.length)
		note_flaw(message, "a header holds a NUL or a stray CR", true);
	return start;
}

static void read_start_line(struct sip_message *message, char *line)
{
	char *rest = line + strcspn(line, " ");

	*rest++ = '\0';
	if (!streq(line, VERSION)) {
		message->method = line;
		rest = text_trim(rest);
		rest[strlen(rest) - MIN(strlen(rest), strlen(VERSION))] = '\0';
		message->uri = text_trim(rest);
		return;
	}

	const char *at = rest;
	uint64_t status;

	if (!text_take_number(&at, 10, 699, &status) || status < 100)
		note_flaw(message, "the status is not from 100 to 699", true);
	message->status = (int)status;
	message->reason = at + strspn(at, " ");
}

static void read_headers(struct sip_message *message, struct slice *text)
{
	struct sip_header headers[SIP_MAX_HEADERS];

	for (char *line; text->length > 0 && *(line = take_unfolded(message, text));) {
		char *colon = strchr(line, ':');

		if (!colon || message->header_count == SIP_MAX_HEADERS) {
			note_flaw(message,
				  colon ? "there are too many headers" : "a header has no colon",
				  true);
			continue;
		}
		*colon = '\0';
		headers[message->header_count++] =
			(struct sip_header){ full_name(text_trim(line)), text_trim(colon + 1) };
	}
	message->headers = xrealloc(NULL, message->header_count, sizeof(*headers));
	memcpy(message->headers, headers, message->header_count * sizeof(*headers));
}

static void read_identity(struct sip_message *message)
{
	const char *cseq = or_else(sip_header(message, "cseq"), "");
	const char *contact = sip_header(message, "contact");
	uint64_t number;

	message->call_id = or_else(sip_header(message, "call-id"), "");
	if (!*message->call_id)
		note_flaw(message, "Call-ID is missing", true);
	if (!text_take_number(&cseq, 10, UINT32_MAX, &number))
		note_flaw(message, "CSeq is missing or bad", true);
	message->cseq = (uint32_t)number;
	message->cseq_method = cseq + strspn(cseq, " \t");
	if (message->method && !streq(message->method, message->cseq_method))
		note_flaw(message, "CSeq names another method", true);
	if (!sip_party_parse(&message->from, sip_header(message, "from")))
		note_flaw(message, "From is missing or bad", true);
	if (!sip_party_parse(&message->to, sip_header(message, "to")))
		note_flaw(message, "To is missing or bad", true);
	if (!sip_header(message, "via"))
		note_flaw(message, "Via is missing", true);
	if (contact && !streq(contact, "*") && !sip_party_parse(&message->contact, contact))
		note_flaw(message, "Contact is bad", false);
}

/* The body */

static void read_body(struct sip_message *message, const char *content_type, struct slice body,
		      int depth);

static char *boundary_of(const char *content_type)
{
	osip_content_type_t *parsed;
	osip_generic_param_t *parameter = NULL;
	char name[] = "boundary";

	osip_content_type_init(&parsed);
	if (osip_content_type_parse(parsed, content_type) == 0)
		osip_generic_param_get_byname(&parsed->gen_params, name, &parameter);

	const char *value = parameter ? parameter->gvalue : NULL;
	char *boundary = value ? xasprintf("--%.*s", (int)strcspn(value + (*value == '"'), "\""),
					   value + (*value == '"'))
			       : NULL;

	osip_content_type_free(parsed);
	return boundary;
}

static void read_part(struct sip_message *message, struct slice part, int depth)
{
	char *type = NULL;

	for (struct slice line; (line = take_line(&part)).length > 0;) {
		struct slice value = value_if_named(line, "content-type");

		if (!value.overrun && !type)
			type = slice_strdup(value);
	}
	read_body(message, type ? text_trim(type) : "text/plain", part, depth + 1);
	free(type);
}

static void read_multipart(struct sip_message *message, const char *boundary, struct slice body,
			   int depth)
{
	const uint8_t *start = NULL, *end = NULL;

	while (body.length > 0) {
		struct slice line = take_line(&body), after = line;

		slice_take(&after, strlen(boundary));
		if (!slice_starts_with(line, boundary) ||
		    (after.length && !slice_starts_with(after, "--") && !isspace(after.data[0]))) {
			end = line.data + line.length;
			continue;
		}
		if (start && end > start)
			read_part(message, slice_of(start, (size_t)(end - start)), depth);
		if (slice_starts_with(after, "--"))
			return;
		start = body.data;
	}
	note_flaw(message, "the multipart body has no closing boundary", false);
	if (start && end > start)
		read_part(message, slice_of(start, (size_t)(end - start)), depth);
}

static void read_body(struct sip_message *message, const char *content_type, struct slice body,
		      int depth)
{
	bool is_multipart = strncasecmp(content_type, "multipart/", 10) == 0 && depth < MAX_NESTING;
	char *boundary = is_multipart ? boundary_of(content_type) : NULL;

	if (boundary) {
		read_multipart(message, boundary, body, depth);
		free(boundary);
	} else if (message->part_count == SIP_MAX_PARTS) {
		note_flaw(message, "the body has too many parts", true);
	} else {
		char *type = xstrndup(content_type, strcspn(content_type, "; \t"));

		for (char *at = type; *at; at++)
			*at = (char)tolower((uint8_t)*at);
		message->parts[message->part_count++] = (struct sip_part){ type, body };
		if (is_multipart)
			note_flaw(message, "the multipart body names no boundary", true);
	}
}

static void cut_body(struct sip_message *message, struct slice body)
{
	const char *type = sip_header(message, "content-type");
	int64_t length = sip_header_number(message, "content-length", -1);

	if (length < 0 && sip_header(message, "content-length"))
		note_flaw(message, "Content-Length is not a number", true);
	if (length > (int64_t)body.length)
		note_flaw(message, "the body is shorter than Content-Length", true);
	else if (length >= 0)
		body.length = (size_t)length;
	if (body.length > 0 && !type)
		note_flaw(message, "the body has no Content-Type", false);
	if (body.length > 0)
		read_body(message, or_else(type, "text/plain"), body, 0);
}

struct sip_message *sip_parse(struct slice bytes)
{
	if (!sip_detect(bytes))
		return NULL;

	struct sip_message *message = xrealloc(NULL, sizeof(*message) + bytes.length + 2, 1);
	struct slice text = slice_of(message->text, bytes.length);

	*message = (struct sip_message){ 0 };
	memcpy(message->text, bytes.data, bytes.length);
	message->text[bytes.length] = message->text[bytes.length + 1] = '\0';
	silence_osip();
	read_start_line(message, take_unfolded(message, &text));
	read_headers(message, &text);
	read_identity(message);
	cut_body(message, text);
	return message;
}

void sip_free(struct sip_message *message)
{
	if (!message)
		return;
	for (size_t i = 0; i < message->part_count; i++)
		free(message->parts[i].type);
	sip_party_free(&message->from);
	sip_party_free(&message->to);
	sip_party_free(&message->contact);
	free(message->headers);
	free(message);
}

/* Looking things up */

const char *sip_header_next(const struct sip_message *message, const char *name, size_t *index)
{
	while (*index < message->header_count)
		if (streq(message->headers[(*index)++].name, name))
			return message->headers[*index - 1].value;
	return NULL;
}

const char *sip_header(const struct sip_message *message, const char *name)
{
	return sip_header_next(message, name, &(size_t){ 0 });
}

bool sip_header_mentions(const struct sip_message *message, const char *name, const char *text)
{
	const char *value;

	for (size_t index = 0; (value = sip_header_next(message, name, &index));)
		if (strcasestr(value, text))
			return true;
	return false;
}

int64_t sip_header_number(const struct sip_message *message, const char *name, int64_t fallback)
{
	const char *value = sip_header(message, name);
	uint64_t number;

	return value && text_take_number(&value, 10, INT64_MAX, &number) ? (int64_t)number
									 : fallback;
}

const struct slice *sip_part(const struct sip_message *message, const char *type)
{
	for (size_t i = 0; i < message->part_count; i++) {
		const char *found = message->parts[i].type;

		if (starts_with(type, found) &&
		    (!type[strlen(found)] || streq(type + strlen(found), "+xml")))
			return &message->parts[i].body;
	}
	return NULL;
}

/* Structured values */

static const char *skip_quoted(const char *at)
{
	for (at++; *at && *at != '"'; at++)
		at += at[0] == '\\' && at[1];
	return *at ? at + 1 : at;
}

size_t sip_value_length(const char *values)
{
	const char *at = values;

	while (*(at += strcspn(at, "\"<,")) && *at != ',')
		at = *at == '"' ? skip_quoted(at) : at + strcspn(at, ">");
	return (size_t)(at - values);
}

static const osip_generic_param_t *find_parameter(const osip_list_t *parameters, const char *name)
{
	osip_list_iterator_t iterator;

	for (const osip_generic_param_t *parameter = osip_list_get_first(parameters, &iterator);
	     parameter; parameter = osip_list_get_next(&iterator))
		if (parameter->gname && strcasecmp(parameter->gname, name) == 0)
			return parameter;
	return NULL;
}

/* The URI as it was written: libosip2 would change its escapes. */
static char *copy_uri(const char *value)
{
	const char *bracket = strchr(*value == '"' ? skip_quoted(value) : value, '<');

	if (bracket)
		return xstrndup(bracket + 1, strcspn(bracket + 1, ">"));
	return xstrndup(value, strcspn(value, "; \t"));
}

bool sip_party_parse(struct sip_party *party, const char *value)
{
	char *first = value ? xstrndup(value, sip_value_length(value)) : NULL;
	osip_from_t *parsed;

	*party = (struct sip_party){ 0 };
	silence_osip();
	osip_from_init(&parsed);
	if (first && osip_from_parse(parsed, first) == 0) {
		const osip_generic_param_t *tag = find_parameter(&parsed->gen_params, "tag");

		party->uri = copy_uri(first);
		party->tag = tag ? xstrdup(tag->gvalue) : NULL;
		party->isfocus = find_parameter(&parsed->gen_params, "isfocus") != NULL;
	}
	osip_from_free(parsed);
	free(first);
	return party->uri != NULL;
}

void sip_party_free(struct sip_party *party)
{
	free(party->uri);
	free(party->tag);
	*party = (struct sip_party){ 0 };
}

static uint16_t port_or_default(const char *text)
{
	uint64_t port;

	return text_to_number(text, UINT16_MAX, &port) && port ? (uint16_t)port : SIP_DEFAULT_PORT;
}

bool sip_top_via(const struct sip_message *message, struct sip_via *via)
{
	const char *values = or_else(sip_header(message, "via"), "");
	char *first = xstrndup(values, sip_value_length(values));
	osip_via_t *parsed;

	osip_via_init(&parsed);

	bool valid = osip_via_parse(parsed, first) == 0;

	if (valid) {
		const osip_generic_param_t *branch = find_parameter(&parsed->via_params, "branch");

		via->branch = xstrdup(branch ? or_else(branch->gvalue, "") : "");
		via->port = port_or_default(parsed->port);
		via->rport = find_parameter(&parsed->via_params, "rport") != NULL;
	}
	osip_via_free(parsed);
	free(first);
	return valid;
}

/* Returns NULL if it is bad. */
static osip_uri_t *parse_uri(const char *uri)
{
	osip_uri_t *parsed;

	silence_osip();
	osip_uri_init(&parsed);
	if (osip_uri_parse(parsed, uri) == 0)
		return parsed;
	osip_uri_free(parsed);
	return NULL;
}

bool sip_uri_address(const char *uri, struct address *address, bool *tcp)
{
	osip_uri_t *parsed = parse_uri(uri);
	bool found = parsed && parsed->host && address_parse(address, parsed->host);

	if (found) {
		const osip_generic_param_t *transport =
			find_parameter(&parsed->url_params, "transport");

		address->port = port_or_default(parsed->port);
		*tcp = transport && transport->gvalue && strcasecmp(transport->gvalue, "tcp") == 0;
	}
	osip_uri_free(parsed);
	return found;
}

bool sip_uri_has_port(const char *uri)
{
	osip_uri_t *parsed = parse_uri(uri);
	bool has_port = parsed && parsed->port;

	osip_uri_free(parsed);
	return has_port;
}
