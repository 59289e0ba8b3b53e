/*
 * A party may be named in several places, and an XML body comes before a SIP header. Names are
 * copied into the event as they were sent, and are not checked here. mcptt-info comes parsed in the
 * struct reading; any other part is parsed and freed by the function that needs it.
 */
#include "wire/mcptt/reading.h"

#include "base/text.h"
#include "event/check.h"

void reading_set_type(struct reading *reading, const char *type)
{
	event_set_str(reading->event, "type", type);
}

struct xml_node *mcptt_parse_part(const struct sip_message *message, const char *type,
				  struct event *event)
{
	const struct slice *body = sip_part(message, type);
	struct xml_node *root = xml_parse(body);

	if (body && !root && !event_has(event, "malformed")) {
		char *flaw = xasprintf("the %s body is not well-formed XML, or has a DTD", type);

		event_set_str(event, "malformed", flaw);
		free(flaw);
	}
	return root;
}

int reading_indicator(const struct reading *reading, const char *name)
{
	const char *value = xml_value(reading->info, name);

	return value ? streq(value, "true") || streq(value, "1") : -1;
}

/* Parties */

/* Peers differ in what they assert, so the body comes first (TS 24.379 6.3.2.1.3). */
void read_caller(struct reading *reading)
{
	const char *caller = xml_value(reading->info, "mcptt-calling-user-id");
	struct sip_party asserted = { 0 };

	if (!caller &&
	    sip_party_parse(&asserted, sip_header(reading->message, "p-asserted-identity")))
		caller = asserted.uri;
	event_set_str(reading->event, "user", or_else(caller, reading->message->from.uri));
	sip_party_free(&asserted);
}

/* Toward a controlling function the request names the group; from one, the member. */
void read_group_parties(struct reading *reading)
{
	const char *addressed = xml_value(reading->info, "mcptt-request-uri");
	const char *group = xml_value(reading->info, "mcptt-calling-group-id");
	const char *target =
		addressed && !streq(addressed, group) ? addressed : reading->message->to.uri;

	event_set_str(reading->event, "group", or_else(group, addressed));
	read_caller(reading);
	if (group && !streq(target, group))
		event_set_str(reading->event, "target", target);
}

void read_private_parties(struct reading *reading)
{
	struct xml_node *list = mcptt_parse_part(reading->message, LIST_TYPE, reading->event);
	const char *listed = xml_attribute(xml_find(list, "entry"), "uri");

	read_caller(reading);
	event_set_str(reading->event, "target",
		      or_else(listed, or_else(xml_value(reading->info, "mcptt-request-uri"),
					      reading->message->to.uri)));
	xml_free(list);
}

/* What a call or alert says about itself */

void read_level(struct reading *reading)
{
	int emergency = reading_indicator(reading, "emergency-ind"),
	    peril = reading_indicator(reading, "imminentperil-ind");

	if (emergency == 1 || peril == 1)
		event_set_level(reading->event, emergency == 1 ? LEVEL_EMERGENCY : LEVEL_PERIL);
	else if ((emergency == 0 || peril == 0) && event_is(reading->event, "emergency.request"))
		event_set_str(reading->event, "level", level_names[LEVEL_NONE]);
	event_set_str(reading->event, "initiator", xml_value(reading->info, "originated-by"));
}

static json_t *rounded_degrees(double degrees)
{
	return json_real((double)(int64_t)(degrees * 1e6 + (degrees < 0 ? -0.5 : 0.5)) / 1e6);
}

/* TS 23.032 6.1 */
void read_location(struct reading *reading)
{
	struct xml_node *report = mcptt_parse_part(reading->message, LOCATION_TYPE, reading->event);
	const struct xml_node *place = xml_find(report, "CurrentCoordinate");
	uint64_t latitude, longitude;

	if (text_to_number(xml_value(place, "latitude"), 0xffffff, &latitude) &&
	    text_to_number(xml_value(place, "longitude"), 0xffffff, &longitude))
		event_set_json(
			reading->event, "location",
			json_pack("{so so}", "lat",
				  rounded_degrees((latitude >> 23 ? -90.0 : 90.0) *
						  (double)(latitude & 0x7fffff) / (1 << 23)),
				  "lon",
				  rounded_degrees(360.0 *
						  ((double)(longitude ^ 0x800000) - 0x800000) /
						  (1 << 24))));
	xml_free(report);
}
