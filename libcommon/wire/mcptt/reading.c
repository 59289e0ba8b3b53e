/*
 * A party may be named in several places, and an XML body comes before a SIP header. Names are
 * copied into the event as they were sent, and are not checked here. mcptt-info comes parsed in the
 * struct reading; any other part is parsed and freed by the function that needs it.
 */
#include "wire/mcptt/reading.h"

#include "base/text.h"
#include "event/check.h"
#include "wire/mcptt/client_id.h"
#include "wire/mcptt/location.h"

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

/* An IWF that calls for a radio under its own affiliation gives its own client ID. */
void read_shared_leg(struct reading *reading)
{
	const char *client = xml_value(reading->info, "mcptt-client-id");
	struct sip_party asserted = { 0 };
	char id[CLIENT_ID_SIZE];

	if (client &&
	    sip_party_parse(&asserted, sip_header(reading->message, "p-asserted-identity")) &&
	    streq(client, client_id(asserted.uri, id)) &&
	    !streq(asserted.uri, event_str(reading->event, "user")))
		event_set_str(reading->event, "leg", asserted.uri);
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
	read_shared_leg(reading);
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
	if (emergency < 0 && peril == 0 && event_has(reading->event, "level"))
		event_set_str(reading->event, "was", level_names[LEVEL_PERIL]);
	event_set_str(reading->event, "initiator", xml_value(reading->info, "originated-by"));

	/* An emergency always comes with an alert-ind, so only in a cancel does false end one. */
	int alert = reading_indicator(reading, "alert-ind");

	if (alert == emergency &&
	    (alert == 1 || (alert == 0 && event_has(reading->event, "level") && peril != 1)))
		event_set_bool(reading->event, "alert", alert);
}

void read_circumstances(struct reading *reading)
{
	struct xml_node *report = mcptt_parse_part(reading->message, LOCATION_TYPE, reading->event);
	const struct xml_node *place = xml_find(report, "CurrentCoordinate");
	const char *constituent = xml_value(reading->info, "associated-group-id");
	char uri[URI_MAX_LENGTH + 1];
	uint64_t latitude, longitude;
	struct diag ignored;

	if (text_to_number(xml_value(place, "latitude"), COORDINATE_MAX, &latitude) &&
	    text_to_number(xml_value(place, "longitude"), COORDINATE_MAX, &longitude))
		coordinates_to_event(
			(struct coordinates){ (uint32_t)latitude, (uint32_t)longitude },
			reading->event);
	if (constituent && uri_canonical(constituent, uri, &ignored) == 0)
		event_set_str(reading->event, "constituent", uri);
	xml_free(report);
}
