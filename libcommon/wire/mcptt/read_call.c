/*
 * An INVITE without a To tag is a private call if its session-type says so, and otherwise a group
 * call if it shows any sign of MCPTT. One with a tag counts only with an
 * emergency or imminent peril indicator. A URI with a "gr" parameter is taken to name a session
 * rather than a group.
 */
#include "wire/mcptt/read_call.h"

#include <strings.h>

#include "base/text.h"
#include "event/check.h"
#include "wire/mcptt/extensions.h"
#include "wire/sip/describe.h"
#include "wire/sip/sdp.h"

static bool has_tag(const struct sip_message *message, const char *header)
{
	const char *value;

	for (size_t index = 0; (value = sip_header_next(message, header, &index));)
		while ((value = strcasestr(value, MCPTT_TAG)))
			if (strchr(";, \t=", *(value += strlen(MCPTT_TAG))))
				return true;
	return false;
}

static void read_features(struct reading *reading)
{
	const struct sip_message *message = reading->message;

	if (has_tag(message, "accept-contact"))
		event_append(reading->event, "features", "mcptt");
	if (sip_header_mentions(message, "accept-contact", "icsi-ref") &&
	    sip_header_mentions(message, "accept-contact", "3gpp-service.ims.icsi.mcptt"))
		event_append(reading->event, "features", "icsi");
	if (!event_has(reading->event, "features"))
		event_set_json(reading->event, "features", json_array());
}

static void read_private_call(struct reading *reading)
{
	const char *mode = or_else(sip_header(reading->message, "priv-answer-mode"),
				   sip_header(reading->message, "answer-mode"));

	reading_set_type(reading, "private.request");
	read_private_parties(reading);
	if (reading->message->contact.isfocus)
		event_set_str(reading->event, "session", reading->message->contact.uri);
	if (mode)
		event_set_str(reading->event, "commencement",
			      strncasecmp(mode, "auto", 4) == 0 ? "auto" : "manual");
}

static void read_group_call(struct reading *reading, const char *kind)
{
	const struct sip_message *message = reading->message;

	reading_set_type(reading, "call.request");
	read_group_parties(reading);
	if (names_find(call_kind_names, kind) >= 0 || streq(kind, "pre-arranged"))
		event_set_str(reading->event, "kind",
			      call_kind_names[streq(kind, "chat") ? KIND_CHAT : KIND_PREARRANGED]);
	event_set_flag(reading->event, "broadcast",
		       reading_indicator(reading, "broadcast-ind") == 1);

	if (message->contact.isfocus)
		event_set_str(reading->event, "session", message->contact.uri);
	else if (strstr(message->uri, ";gr="))
		event_set_str(reading->event, "session", message->uri);
	else if (!event_has(reading->event, "group"))
		event_set_str(reading->event, "group", message->uri);
}

/* SDP cannot say more than two digits of an implicit request's priority. */
static void read_requested_priority(struct reading *reading)
{
	int64_t of_offer = event_int(reading->event, "priority", -1);
	uint64_t priority;

	if (text_to_number(xml_value(reading->info, "user-requested-priority"), 255, &priority) &&
	    (of_offer < 0 || (of_offer == SDP_MAX_PRIORITY && priority > SDP_MAX_PRIORITY)))
		event_set_int(reading->event, "priority", (int64_t)priority);
}

static bool gives_level(const struct reading *reading)
{
	return reading_indicator(reading, "emergency-ind") >= 0 ||
	       reading_indicator(reading, "imminentperil-ind") >= 0;
}

/* A client's re-INVITE need not name it: then it is from the far end of the dialog. */
static void read_change_of_level(struct reading *reading)
{
	const struct event *dialog = reading->dialog;
	const char *far_end =
		event_str(dialog, event_side(dialog, "src") == SIDE_IWF ? "target" : "user");
	const char *user = or_else(xml_value(reading->info, "mcptt-calling-user-id"), far_end);

	reading_set_type(reading, "emergency.request");
	event_copy_key(reading->event, dialog, "group");
	event_set_str(reading->event, "user", user);
	if (event_is(dialog, "private.request"))
		event_set_str(reading->event, "target",
			      event_str(dialog, streq(user, event_str(dialog, "user")) ? "target"
										       : "user"));
	read_shared_leg(reading);
	read_level(reading);
	read_circumstances(reading);
}

/*
 * What follows a 200 with warning 149. It is a request only if it says whose emergency a group has.
 * What any other means depends on what was asked, so it just gets the state's keys.
 */
void read_info(struct reading *reading)
{
	const char *user = xml_value(reading->info, "mcptt-calling-user-id");

	if (!gives_level(reading))
		return;
	event_set_str(reading->event, "level", level_names[LEVEL_NONE]);
	read_level(reading);
	event_remove(reading->event, "alert");
	read_circumstances(reading);
	if (!user || event_level(reading->event) == LEVEL_NONE)
		return;
	if (!reading->dialog || !event_is(reading->dialog, "call.request")) {
		if (!event_has(reading->event, "initiator"))
			event_set_str(reading->event, "initiator", user);
		return;
	}
	reading_set_type(reading, "emergency.request");
	event_copy_key(reading->event, reading->dialog, "group");
	event_set_str(reading->event, "user", user);
}

void read_invite(struct reading *reading)
{
	const struct sip_message *message = reading->message;
	const char *kind = xml_value(reading->info, "session-type");

	if (message->to.tag) {
		if (reading->dialog && gives_level(reading) &&
		    (event_is(reading->dialog, "call.request") ||
		     event_is(reading->dialog, "private.request")))
			read_change_of_level(reading);
		return;
	}
	if (streq(kind, "private") || streq(kind, "first-to-answer"))
		read_private_call(reading);
	else if (reading->info || has_tag(message, "accept-contact") ||
		 has_tag(message, "contact") || strstr(message->uri, ";gr="))
		read_group_call(reading, kind);
	sip_describe_sdp(message, reading->event);
	if (event_is(reading->event, "sip.request"))
		return;
	private_params_read(reading->info, reading->event);
	read_level(reading);
	read_circumstances(reading);
	read_requested_priority(reading);
	read_features(reading);
}

/* TS 24.379 10.1.1.2.4.2. The 2016 draft had the target in Refer-To itself. */
void read_refer(struct reading *reading)
{
	struct xml_node *list = mcptt_parse_part(reading->message, LIST_TYPE, reading->event);
	struct sip_party refer_to;

	sip_party_parse(&refer_to, sip_header(reading->message, "refer-to"));

	const char *uri = or_else(xml_attribute(xml_find(list, "entry"), "uri"), refer_to.uri);
	bool is_ours =
		uri && is_mcptt_uri(uri) &&
		(list || sip_header(reading->message, "target-dialog") || strstr(uri, ";gr="));

	if (is_ours) {
		char *target = xstrndup(uri, strcspn(uri, "?"));
		char *leaving = strcasestr(target, ";method=BYE");

		reading_set_type(reading, leaving ? "call.release" : "call.request");
		if (leaving)
			*leaving = '\0';
		event_set_str(reading->event, strstr(target, ";gr=") ? "session" : "group", target);
		read_caller(reading);
		free(target);
	}
	sip_party_free(&refer_to);
	xml_free(list);
}

void read_release(struct reading *reading)
{
	sip_describe_release(reading->dialog, reading->event);
}
