#include "wire/mcptt/read_affiliation.h"

static bool read_presence(struct reading *reading, bool *settled)
{
	struct xml_node *pidf = mcptt_parse_part(reading->message, PIDF_TYPE, reading->event);
	const char *entity = xml_attribute(pidf, "entity"),
		   *tuple = xml_attribute(xml_find(pidf, "tuple"), "id");
	const char *addressed = xml_value(reading->info, "mcptt-request-uri");
	const char *caller = xml_value(reading->info, "mcptt-calling-user-id");
	const struct xml_node *first = xml_find(pidf, "affiliation");
	bool per_user =
		xml_attribute(first, "group") || (!caller && !(tuple && is_mcptt_uri(tuple)));
	bool affiliated = first && !streq(xml_attribute(first, "status"), "deaffiliating");

	*settled = !streq(xml_attribute(first, "status"), "affiliating");
	event_set_str(reading->event, "group",
		      per_user ? xml_attribute(first, "group") : or_else(addressed, entity));
	event_set_str(reading->event, "user",
		      per_user ? or_else(entity, addressed) : or_else(caller, tuple));
	for (const struct xml_node *at = first;
	     per_user && at && xml_next(pidf, first, "affiliation");
	     at = xml_next(pidf, at, "affiliation"))
		event_append(reading->event, "groups", or_else(xml_attribute(at, "group"), ""));
	if (!per_user && pidf &&
	    ((addressed && !streq(addressed, entity)) ||
	     (caller && tuple && !streq(caller, tuple))))
		event_set_bool(reading->event, "inconsistent", true);
	event_set_str(reading->event, "p_id", xml_value(pidf, "p-id"));
	xml_free(pidf);
	return affiliated;
}

void read_publish(struct reading *reading)
{
	bool settled;

	if (!reading->info)
		return;

	bool affiliated = read_presence(reading, &settled);

	reading_set_type(reading,
			 affiliated && sip_header_number(reading->message, "expires", 1) > 0
				 ? "affiliation.request"
				 : "deaffiliation.request");
}

void read_subscriber(struct reading *reading)
{
	if (reading->dialog)
		event_copy_parties(reading->event, reading->dialog);
	else if (xml_value(reading->info, "mcptt-calling-user-id"))
		read_group_parties(reading);
	else
		event_set_str(reading->event, "user",
			      xml_value(reading->info, "mcptt-request-uri"));
}

void read_presence_notify(struct reading *reading)
{
	const struct slice *pidf = sip_part(reading->message, PIDF_TYPE);
	bool settled;

	if (!pidf || !(reading->info || memmem(pidf->data, pidf->length, "mcpttPresInfo", 13) ||
		       (reading->dialog && event_has(reading->dialog, "user"))))
		return;

	bool affiliated = read_presence(reading, &settled);

	if (reading->dialog && event_has(reading->dialog, "group"))
		event_copy_parties(reading->event, reading->dialog);
	if (settled) {
		reading_set_type(reading, "affiliation.state");
		event_set_bool(reading->event, "affiliated", affiliated);
	}
}
