/*
 * A request's mcptt-info is parsed once, and readers[] chooses a reader by method and event
 * package. A request that no reader recognises keeps the type that it came with. Our own JSON body
 * is read last, because the keys that it may add depend on the type.
 */
#include "wire/mcptt/read.h"

#include <strings.h>

#include "base/text.h"
#include "event/result.h"
#include "wire/mcptt/extensions.h"
#include "wire/mcptt/read_affiliation.h"
#include "wire/mcptt/read_call.h"
#include "wire/mcptt/read_conference.h"
#include "wire/mcptt/read_message.h"

/* The first row that fits reads the request. */
static const struct reader {
	const char *method;
	const char *package; /* of the Event header; NULL: any */
	void (*read)(struct reading *reading);
} readers[] = {
	{ "INVITE", NULL, read_invite },
	{ "INFO", NULL, read_info },
	{ "REFER", NULL, read_refer },
	{ "BYE", NULL, read_release },
	{ "CANCEL", NULL, read_release },
	{ "PUBLISH", "presence", read_publish },
	{ "SUBSCRIBE", "conference", read_conference_subscribe },
	{ "SUBSCRIBE", NULL, read_subscriber },
	{ "NOTIFY", "conference", read_conference_notify },
	{ "NOTIFY", "presence", read_presence_notify },
	{ "MESSAGE", NULL, read_message },
};

static bool is_about(const struct sip_message *request, const char *package)
{
	const char *event = or_else(sip_header(request, "event"), "");

	return strncasecmp(event, package, strlen(package)) == 0 &&
	       strchr("; ", event[strlen(package)]);
}

void mcptt_read_request(const struct sip_message *request, const struct event *dialog,
			struct event *event)
{
	struct reading reading = { request, dialog, event,
				   mcptt_parse_part(request, INFO_TYPE, event) };

	for (const struct reader *reader = readers; reader < readers + ARRAY_SIZE(readers);
	     reader++) {
		if (streq(reader->method, request->method) &&
		    (!reader->package || is_about(request, reader->package))) {
			reader->read(&reading);
			break;
		}
	}
	our_body_read(request, event);
	xml_free(reading.info);
}

/* TS 24.379 4.4: the number opens the quoted text. Peers vary the words, and may omit the host. */
int mcptt_warning(const struct sip_message *response)
{
	const char *value;
	uint64_t number;

	for (size_t index = 0; (value = sip_header_next(response, "warning", &index));) {
		const char *text = value + strcspn(value, "\"");

		text += *text != '\0';
		if (starts_with(value, "399") && text_take_number(&text, 10, 999, &number) &&
		    number >= 100)
			return (int)number;
	}
	return 0;
}

static void read_alternatives(const struct sip_message *response, struct event *event)
{
	struct xml_node *info = mcptt_parse_part(response, INFO_TYPE, event);
	struct event *alternatives = event_new_record();

	private_params_read(info, alternatives);
	if (event_field_at(alternatives, 0) && !event_has(event, "alternatives"))
		event_set_object(event, "alternatives", alternatives);
	else
		event_free(alternatives);
	if (event_has(event, "alternatives"))
		event_set_str(event, "result", "alternatives");
	xml_free(info);
}

/* A private call has no state but its own, so all that it can be denied is its level. */
static void read_downgrade(const struct sip_message *response, struct event *event)
{
	struct reading reading = { response, NULL, event,
				   xml_parse(sip_part(response, INFO_TYPE)) };

	if (mcptt_warning(response) == WARNING_PARTLY_ACCEPTED ||
	    (event_is(event, "private.response") &&
	     reading_indicator(&reading, "emergency-ind") == 0 &&
	     reading_indicator(&reading, "imminentperil-ind") != 1))
		event_set_bool(event, "downgraded", true);
	xml_free(reading.info);
}

void mcptt_read_response(const struct sip_message *response, struct event *event)
{
	bool is_private = event_is(event, "private.response") ||
			  (event_is(event, "emergency.response") && !event_has(event, "group"));

	our_body_read(response, event);
	if (event_is(event, "private.response") && response->status >= 300)
		read_alternatives(response, event);
	if (is_private && response->status / 100 == 2)
		read_downgrade(response, event);
}
