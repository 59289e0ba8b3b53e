/*
 * The first test in read_message() that fits decides, so their order matters. A regroup or key body
 * comes before anything in mcptt-info. The acknowledgement of an alert gets its parties but no
 * type, and an alert that also declares an emergency is read as the emergency. A
 * cancel of both is read as that of the alert, with the `level` none.
 */
#include "wire/mcptt/read_message.h"

#include "event/check.h"

static void read_regroup(struct reading *reading)
{
	struct xml_node *regroup = mcptt_parse_part(reading->message, REGROUP_TYPE, reading->event);

	if (regroup)
		reading_set_type(reading, streq(xml_value(regroup, "regroup-action"), "remove")
						  ? "regroup.cancel"
						  : "regroup.request");
	event_set_str(reading->event, "group", xml_value(regroup, "mcptt-regroup-uri"));
	read_caller(reading);
	for (const struct xml_node *group = NULL; (group = xml_next(regroup, group, "group"));)
		event_append(reading->event, "groups", group->text);
	xml_free(regroup);
}

void read_message(struct reading *reading)
{
	const struct slice *keys = sip_part(reading->message, KEYS_TYPE);
	const char *request_type = or_else(xml_value(reading->info, "request-type"), "");

	if (sip_part(reading->message, REGROUP_TYPE)) {
		read_regroup(reading);
	} else if (keys) {
		reading_set_type(reading, "keys.message");
		read_private_parties(reading);
		event_set_hex(reading->event, "data", keys->data, keys->length);
	} else if (starts_with(request_type, "private-call-call-back")) {
		reading_set_type(reading, "callback.request");
		read_private_parties(reading);
		event_set_bool(reading->event, "active", !strstr(request_type, "cancel"));
		event_set_str(reading->event, "urgency", xml_value(reading->info, "urgency-ind"));
	} else if (reading_indicator(reading, "alert-ind-rcvd") == 1) {
		read_group_parties(reading);
	} else if (reading_indicator(reading, "alert-ind") >= 0 &&
		   reading_indicator(reading, "emergency-ind") != 1) {
		reading_set_type(reading, "alert.request");
		read_group_parties(reading);
		event_set_bool(reading->event, "active", reading_indicator(reading, "alert-ind"));
		event_set_str(reading->event, "initiator",
			      xml_value(reading->info, "originated-by"));
		read_circumstances(reading);
		if (reading_indicator(reading, "alert-ind") == 0 &&
		    reading_indicator(reading, "emergency-ind") == 0)
			event_set_str(reading->event, "level", level_names[LEVEL_NONE]);
	} else if (reading_indicator(reading, "emergency-ind") >= 0 ||
		   reading_indicator(reading, "imminentperil-ind") >= 0) {
		reading_set_type(reading, "emergency.request");
		read_group_parties(reading);
		read_level(reading);
		read_circumstances(reading);
	}
}
