/* iwf-floor decode and encode: single messages between hex and JSON. No part of the stage. */
#include "messages.h"

#include "base/text.h"
#include "cli/input.h"
#include "cli/output.h"
#include "event/json_scan.h"
#include "wire/mcptt/floor_event.h"

static int decode_datagram(struct slice datagram, struct diag *diag)
{
	int rc = 0;

	while (datagram.length > 0) {
		json_t *fields = floor_msg_read(&datagram);
		const char *error = json_string_value(json_object_get(fields, "error"));
		char *line = json_dumps(fields, JSON_COMPACT);

		output_printf("%s\n", line);
		if (error)
			rc = diag_set(
				diag, -EINVAL,
				"%s; expected a whole RTCP APP packet named MCPT, MCPC or MCMC",
				error);
		free(line);
		json_decref(fields);
	}
	return rc;
}

/* Takes hex as dumps and Wireshark's "copy" give it. */
static int decode(char *text, struct diag *diag)
{
	struct buf hex = { 0 }, bytes = { 0 };
	int rc;

	for (const char *at = text; *at; at++) {
		if (at[0] == '0' && at[1] == 'x')
			at++;
		else if (!strchr(" \t\r\n:,", *at))
			buf_add_byte(&hex, (uint8_t)*at);
	}
	if (hex.length > 0 && buf_add_from_hex(&bytes, hex.data))
		rc = decode_datagram(slice_of_buf(&bytes), diag);
	else
		rc = diag_set(diag, -EINVAL,
			      "'%.60s' is not hex; expected pairs of digits such as 80cc0002...",
			      text);
	buf_free(&hex);
	buf_free(&bytes);
	return rc;
}

/* Returns a new reference to the fields of what decode prints, or of an event. */
static json_t *fields_of(const char *text, struct diag *diag)
{
	struct event *event;
	size_t used;

	if (event_parse(&event, text, strlen(text), &used, diag) < 0)
		return NULL;

	json_t *fields = event_json(event, "rtcp");

	if (!fields && event_has(event, "type"))
		fields = floor_event_to_msg(event, &(struct floor_context){ 0 });
	else if (!fields)
		fields = json_loads(text, 0, NULL);
	if (!fields)
		diag_printf(diag,
			    "'%.60s' is no floor message; expected one object such as "
			    "{\"message\":\"floor_idle\"}",
			    text);
	event_free(event);
	return fields;
}

static int encode(char *text, struct diag *diag)
{
	json_t *fields = fields_of(text, diag);
	struct buf bytes = { 0 }, hex = { 0 };
	int rc = fields ? floor_msg_write(fields, &bytes, diag) : -EINVAL;

	if (rc == 0) {
		hex_add(&hex, (const uint8_t *)bytes.data, bytes.length);
		output_printf("%s\n", buf_text(&hex));
	}
	buf_free(&hex);
	buf_free(&bytes);
	json_decref(fields);
	return rc;
}

struct converter {
	int (*convert)(char *text, struct diag *diag);
	struct buf text; /* a line, or the lines of an object that jq has spread out */
	long open_brackets;
};

static int convert_line(void *context, char *line, struct diag *diag)
{
	struct converter *converter = context;

	if (line) {
		buf_add_text(&converter->text, text_trim(line));
		converter->open_brackets += json_bracket_balance(line);
	}
	if (converter->text.length == 0 || (line && converter->open_brackets > 0))
		return 0;

	int rc = converter->convert(converter->text.data, diag);

	buf_free(&converter->text);
	converter->open_brackets = 0;
	return rc;
}

static int run(char **operands, int (*convert)(char *, struct diag *))
{
	return input_read_operands(operands, convert_line,
				   &(struct converter){ .convert = convert });
}

int run_decode(struct invocation *invocation)
{
	return run(invocation->operands, decode);
}

int run_encode(struct invocation *invocation)
{
	return run(invocation->operands, encode);
}
