/*
 * The To URI decides what a request is about: it is tried as a group first, and then as a unit,
 * which has two more hex digits. Parties get only their LMR identities. A request that means
 * nothing here keeps the type that it came with.
 */
#include "wire/p25/issi_sip.h"

#include "event/check.h"
#include "event/party.h"
#include "wire/sip/describe.h"

bool issi_sip_detect(const struct sip_message *message)
{
	return is_issi_uri(or_else(message->to.uri, "")) ||
	       strstr(or_else(message->to.uri, ""), ".p25dr");
}

static bool set_issi_party(struct event *event, enum role role, const char *uri)
{
	struct diag ignored;

	return uri && is_issi_uri(uri) && event_set_name(event, role, uri, NULL, &ignored) == 0;
}

/* A sub-system registers for a group when it has radios on it, so no one radio is named. */
void issi_read_request(const struct sip_message *message, const struct event *dialog,
		       struct event *event)
{
	const char *priority = or_else(sip_header(message, "priority"), "");
	bool is_group = set_issi_party(event, ROLE_GROUP, message->to.uri);

	if (streq(message->method, "REGISTER") && is_group) {
		event_set_str(event, "type",
			      sip_header_number(message, "expires", 1) ? "affiliation.request"
								       : "deaffiliation.request");
	} else if (streq(message->method, "INVITE") && !message->to.tag) {
		if (!is_group && set_issi_party(event, ROLE_USER, message->from.uri))
			set_issi_party(event, ROLE_TARGET, message->to.uri);
		if (is_group || event_has(event, "lmr_target"))
			event_set_str(event, "type", is_group ? "call.request" : "private.request");
		event_set_level(event, strstr(priority, ";e") ? LEVEL_EMERGENCY : LEVEL_NONE);
		if (sip_header_number(message, "priority", -1) >= 0)
			event_set_int(event, "lmr_priority",
				      sip_header_number(message, "priority", 0) & 15);
		sip_describe_sdp(message, event);
	} else if (streq(message->method, "BYE") || streq(message->method, "CANCEL")) {
		if (is_group)
			event_set_str(event, "type", "call.release");
		else
			sip_describe_release(dialog, event);
	} else if (!is_group) {
		set_issi_party(event, ROLE_USER, message->to.uri);
	}
}
