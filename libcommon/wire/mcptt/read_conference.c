/*
 * A SUBSCRIBE becomes a conference.request, and a NOTIFY a conference.state that lists the users
 * who are not disconnected. `active` is false when the subscription ends. A SUBSCRIBE needs
 * mcptt-info or a known dialog, and a NOTIFY mcptt-info or conference-info; otherwise the event is
 * left as it is.
 */
#include "wire/mcptt/read_conference.h"

void read_conference_subscribe(struct reading *reading)
{
	if (!reading->info && !reading->dialog)
		return;
	if (reading->dialog)
		event_copy_parties(reading->event, reading->dialog);
	else
		read_group_parties(reading);
	reading_set_type(reading, "conference.request");
	if (strstr(reading->message->uri, ";gr="))
		event_set_str(reading->event, "session", reading->message->uri);
	event_set_bool(reading->event, "active",
		       sip_header_number(reading->message, "expires", 1) > 0);
}

void read_conference_notify(struct reading *reading)
{
	if (!reading->info && !sip_part(reading->message, CONFERENCE_TYPE))
		return;

	struct xml_node *conference =
		mcptt_parse_part(reading->message, CONFERENCE_TYPE, reading->event);

	reading_set_type(reading, "conference.state");
	event_set_str(reading->event, "group",
		      or_else(xml_value(reading->info, "mcptt-calling-group-id"),
			      xml_attribute(conference, "entity")));
	event_set_str(reading->event, "target", xml_value(reading->info, "mcptt-request-uri"));
	for (const struct xml_node *user = NULL; (user = xml_next(conference, user, "user"));)
		if (xml_attribute(user, "entity") &&
		    !streq(xml_value(user, "status"), "disconnected"))
			event_append(reading->event, "participants", xml_attribute(user, "entity"));
	event_set_bool(reading->event, "active",
		       !sip_header_mentions(reading->message, "subscription-state", "terminated"));
	xml_free(conference);
}
