#include <strings.h>

#include "base/text.h"
#include "event/check.h"
#include "event/identity.h"
#include "event/party.h"
#include "event/result.h"
#include "wire/mcptt/extensions.h"
#include "wire/mcptt/mcptt.h"

/* A request while its meaning is worked out. */
struct reading {
	const struct sip_message *message;
	const struct event *dialog;
	struct event *event;
	struct xml_node *info;
};

static void set_type(struct reading *reading, const char *type)
{
	event_set_str(reading->event, "type", type);
}

static struct xml_node *parse_part(const struct sip_message *message, const char *type,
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

/* 1, 0, or -1 if it is absent. */
static int indicator(const struct reading *reading, const char *name)
{
	const char *value = xml_value(reading->info, name);

	return value ? streq(value, "true") || streq(value, "1") : -1;
}

/* Parties */

static void inherit_parties(struct event *event, const struct event *from)
{
	for (enum role role = 0; role < ROLE_COUNT; role++)
		event_set_party(event, role, event_party(from, role));
}

/* Peers differ in what they assert, so the body comes first (TS 24.379 6.3.2.1.3). */
static void read_caller(struct reading *reading)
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
static void read_group_parties(struct reading *reading)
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

static void read_private_parties(struct reading *reading)
{
	struct xml_node *list = parse_part(reading->message, LIST_TYPE, reading->event);
	const char *listed = xml_attribute(xml_find(list, "entry"), "uri");

	read_caller(reading);
	event_set_str(reading->event, "target",
		      or_else(listed, or_else(xml_value(reading->info, "mcptt-request-uri"),
					      reading->message->to.uri)));
	xml_free(list);
}

/* What a call or alert says about itself */

static void read_level(struct reading *reading)
{
	int emergency = indicator(reading, "emergency-ind"),
	    peril = indicator(reading, "imminentperil-ind");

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
static void read_location(struct reading *reading)
{
	struct xml_node *report = parse_part(reading->message, LOCATION_TYPE, reading->event);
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

static void read_offer(const struct sip_message *message, struct event *event)
{
	struct sdp sdp;

	if (!sdp_parse(&sdp, sip_part(message, SDP_TYPE)))
		return;
	sdp_describe_codecs(&sdp, event);
	if (!message->method && !event_is(event, "sip.response"))
		event_set_flag(event, "floor_granted", sdp.floor.granted);
	if (!message->method || event_is(event, "sip.request"))
		return;
	event_set_flag(event, "implicit_floor", sdp.floor.implicit_request);
	if (sdp.floor.implicit_request && sdp.floor.priority > 0)
		event_set_int(event, "priority", sdp.floor.priority);
	if (event_is(event, "private.request") && event_side(event, "src") == SIDE_MCPTT)
		event_set_bool(event, "duplex", sdp.floor.address.port == 0);
}

/* INVITE */

static void read_private_call(struct reading *reading)
{
	const char *mode = or_else(sip_header(reading->message, "priv-answer-mode"),
				   sip_header(reading->message, "answer-mode"));

	set_type(reading, "private.request");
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

	set_type(reading, "call.request");
	read_group_parties(reading);
	if (names_find(call_kind_names, kind) >= 0 || streq(kind, "pre-arranged"))
		event_set_str(reading->event, "kind",
			      call_kind_names[streq(kind, "chat") ? KIND_CHAT : KIND_PREARRANGED]);
	event_set_flag(reading->event, "broadcast", indicator(reading, "broadcast-ind") == 1);

	if (message->contact.isfocus)
		event_set_str(reading->event, "session", message->contact.uri);
	else if (strstr(message->uri, ";gr="))
		event_set_str(reading->event, "session", message->uri);
	else if (!event_has(reading->event, "group"))
		event_set_str(reading->event, "group", message->uri);
}

static void read_invite(struct reading *reading)
{
	const struct sip_message *message = reading->message;
	const char *kind = xml_value(reading->info, "session-type");

	if (message->to.tag) {
		if (reading->dialog &&
		    (indicator(reading, "emergency-ind") >= 0 ||
		     indicator(reading, "imminentperil-ind") >= 0) &&
		    event_is(reading->dialog, "call.request")) {
			set_type(reading, "emergency.request");
			event_copy_key(reading->event, reading->dialog, "group");
			event_set_str(reading->event, "user",
				      or_else(xml_value(reading->info, "mcptt-calling-user-id"),
					      event_str(reading->dialog, "user")));
			read_level(reading);
		}
		return;
	}
	if (streq(kind, "private") || streq(kind, "first-to-answer"))
		read_private_call(reading);
	else if (reading->info || has_tag(message, "accept-contact") ||
		 has_tag(message, "contact") || strstr(message->uri, ";gr="))
		read_group_call(reading, kind);
	read_offer(message, reading->event);
	if (event_is(reading->event, "sip.request"))
		return;
	private_params_read(reading->info, reading->event);
	read_level(reading);
	read_location(reading);
	read_features(reading);
}

/* TS 24.379 10.1.1.2.4.2. The 2016 draft had the target in Refer-To itself. */
static void read_refer(struct reading *reading)
{
	struct xml_node *list = parse_part(reading->message, LIST_TYPE, reading->event);
	struct sip_party refer_to;

	sip_party_parse(&refer_to, sip_header(reading->message, "refer-to"));

	const char *uri = or_else(xml_attribute(xml_find(list, "entry"), "uri"), refer_to.uri);
	bool is_ours =
		uri && is_mcptt_uri(uri) &&
		(list || sip_header(reading->message, "target-dialog") || strstr(uri, ";gr="));

	if (is_ours) {
		char *target = xstrndup(uri, strcspn(uri, "?"));
		char *leaving = strcasestr(target, ";method=BYE");

		set_type(reading, leaving ? "call.release" : "call.request");
		if (leaving)
			*leaving = '\0';
		event_set_str(reading->event, strstr(target, ";gr=") ? "session" : "group", target);
		read_caller(reading);
		free(target);
	}
	sip_party_free(&refer_to);
	xml_free(list);
}

static void read_release(struct reading *reading)
{
	if (!reading->dialog || !(event_is(reading->dialog, "call.request") ||
				  event_is(reading->dialog, "private.request")))
		return;
	set_type(reading,
		 event_is(reading->dialog, "call.request") ? "call.release" : "private.release");
	inherit_parties(reading->event, reading->dialog);
}

/* Affiliation (TS 24.379 9). The PIDF is about one group, or about one user with all its groups. */

static bool read_presence(struct reading *reading, bool *settled)
{
	struct xml_node *pidf = parse_part(reading->message, PIDF_TYPE, reading->event);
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

static bool is_about(const struct reading *reading, const char *package)
{
	const char *event = or_else(sip_header(reading->message, "event"), "");

	return strncasecmp(event, package, strlen(package)) == 0 &&
	       strchr("; ", event[strlen(package)]);
}

static void read_publish(struct reading *reading)
{
	bool settled;

	if (!is_about(reading, "presence") || !reading->info)
		return;

	bool affiliated = read_presence(reading, &settled);

	set_type(reading, affiliated && sip_header_number(reading->message, "expires", 1) > 0
				  ? "affiliation.request"
				  : "deaffiliation.request");
}

static void read_subscribe(struct reading *reading)
{
	if (!reading->info && !reading->dialog)
		return;
	if (reading->dialog)
		inherit_parties(reading->event, reading->dialog);
	else if (is_about(reading, "conference") ||
		 xml_value(reading->info, "mcptt-calling-user-id"))
		read_group_parties(reading);
	else
		event_set_str(reading->event, "user",
			      xml_value(reading->info, "mcptt-request-uri"));
	if (!is_about(reading, "conference"))
		return;
	set_type(reading, "conference.request");
	if (strstr(reading->message->uri, ";gr="))
		event_set_str(reading->event, "session", reading->message->uri);
	event_set_bool(reading->event, "active",
		       sip_header_number(reading->message, "expires", 1) > 0);
}

static void read_conference(struct reading *reading)
{
	struct xml_node *conference = parse_part(reading->message, CONFERENCE_TYPE, reading->event);

	set_type(reading, "conference.state");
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

static void read_notify(struct reading *reading)
{
	const struct slice *pidf = sip_part(reading->message, PIDF_TYPE);
	bool settled;

	if (is_about(reading, "conference") &&
	    (reading->info || sip_part(reading->message, CONFERENCE_TYPE)))
		read_conference(reading);
	if (!is_about(reading, "presence") || !pidf ||
	    !(reading->info || memmem(pidf->data, pidf->length, "mcpttPresInfo", 13) ||
	      (reading->dialog && event_has(reading->dialog, "user"))))
		return;

	bool affiliated = read_presence(reading, &settled);

	if (reading->dialog && event_has(reading->dialog, "group"))
		inherit_parties(reading->event, reading->dialog);
	if (settled) {
		set_type(reading, "affiliation.state");
		event_set_bool(reading->event, "affiliated", affiliated);
	}
}

/* MESSAGE */

static void read_regroup(struct reading *reading)
{
	struct xml_node *regroup = parse_part(reading->message, REGROUP_TYPE, reading->event);

	if (regroup)
		set_type(reading, streq(xml_value(regroup, "regroup-action"), "remove")
					  ? "regroup.cancel"
					  : "regroup.request");
	event_set_str(reading->event, "group", xml_value(regroup, "mcptt-regroup-uri"));
	read_caller(reading);
	for (const struct xml_node *group = NULL; (group = xml_next(regroup, group, "group"));)
		event_append(reading->event, "groups", group->text);
	xml_free(regroup);
}

static void read_message(struct reading *reading)
{
	const struct slice *keys = sip_part(reading->message, KEYS_TYPE);
	const char *request_type = or_else(xml_value(reading->info, "request-type"), "");

	if (sip_part(reading->message, REGROUP_TYPE)) {
		read_regroup(reading);
	} else if (keys) {
		set_type(reading, "keys.message");
		read_private_parties(reading);
		event_set_hex(reading->event, "data", keys->data, keys->length);
	} else if (starts_with(request_type, "private-call-call-back")) {
		set_type(reading, "callback.request");
		read_private_parties(reading);
		event_set_bool(reading->event, "active", !strstr(request_type, "cancel"));
		event_set_str(reading->event, "urgency", xml_value(reading->info, "urgency-ind"));
	} else if (indicator(reading, "alert-ind-rcvd") == 1) {
		read_group_parties(reading);
	} else if (indicator(reading, "alert-ind") >= 0 &&
		   indicator(reading, "emergency-ind") != 1) {
		set_type(reading, "alert.request");
		read_group_parties(reading);
		event_set_bool(reading->event, "active", indicator(reading, "alert-ind"));
		event_set_str(reading->event, "initiator",
			      xml_value(reading->info, "originated-by"));
		read_location(reading);
	} else if (indicator(reading, "emergency-ind") >= 0 ||
		   indicator(reading, "imminentperil-ind") >= 0) {
		set_type(reading, "emergency.request");
		read_group_parties(reading);
		read_level(reading);
	}
}

/* The P25 ISSI */

static bool set_issi_party(struct event *event, enum role role, const char *uri)
{
	struct diag ignored;

	return uri && is_issi_uri(uri) && event_set_name(event, role, uri, NULL, &ignored) == 0;
}

/* A sub-system registers for a group when it has radios on it, so no one radio is named. */
static void read_issi(struct reading *reading)
{
	const struct sip_message *message = reading->message;
	const char *priority = or_else(sip_header(message, "priority"), "");
	struct event *event = reading->event;
	bool is_group = set_issi_party(event, ROLE_GROUP, message->to.uri);

	if (streq(message->method, "REGISTER") && is_group) {
		set_type(reading, sip_header_number(message, "expires", 1)
					  ? "affiliation.request"
					  : "deaffiliation.request");
	} else if (streq(message->method, "INVITE") && !message->to.tag) {
		if (!is_group && set_issi_party(event, ROLE_USER, message->from.uri))
			set_issi_party(event, ROLE_TARGET, message->to.uri);
		if (is_group || event_has(event, "lmr_target"))
			set_type(reading, is_group ? "call.request" : "private.request");
		event_set_level(event, strstr(priority, ";e") ? LEVEL_EMERGENCY : LEVEL_NONE);
		if (sip_header_number(message, "priority", -1) >= 0)
			event_set_int(event, "lmr_priority",
				      sip_header_number(message, "priority", 0) & 15);
		read_offer(message, event);
	} else if (streq(message->method, "BYE") || streq(message->method, "CANCEL")) {
		if (is_group)
			set_type(reading, "call.release");
		else
			read_release(reading);
	} else if (!is_group) {
		set_issi_party(event, ROLE_USER, message->to.uri);
	}
}

static const struct {
	const char *method;
	void (*read)(struct reading *reading);
} readers[] = {
	{ "INVITE", read_invite },   { "BYE", read_release },	      { "CANCEL", read_release },
	{ "PUBLISH", read_publish }, { "SUBSCRIBE", read_subscribe }, { "NOTIFY", read_notify },
	{ "MESSAGE", read_message }, { "REFER", read_refer },
};

static bool is_issi(const struct sip_message *message)
{
	return is_issi_uri(or_else(message->to.uri, "")) ||
	       strstr(or_else(message->to.uri, ""), ".p25dr");
}

static struct event *new_event(const struct sip_message *message, const char *type, usec_t time)
{
	struct event *event = event_new(type, time);

	event_set_side(event, "src", is_issi(message) ? SIDE_LMR : SIDE_MCPTT);
	event_set_str(event, "malformed", message->flaw);
	return event;
}

/* What the wire put into an event must not make it one that the tools would refuse to read. */
static void demote_if_invalid(struct event *event, const char *plain_type)
{
	struct diag diag;

	if (event_check(event, &diag) == 0)
		return;
	event_set_str(event, "type", plain_type);
	event_set_str(event, "malformed", diag.text);
}

struct event *sip_request_event(const struct sip_message *request, const struct event *dialog,
				usec_t time)
{
	struct reading reading = { request, dialog, new_event(request, "sip.request", time), NULL };

	if (request->unusable)
		return reading.event;
	if (is_issi(request)) {
		read_issi(&reading);
		return reading.event;
	}
	reading.info = parse_part(request, INFO_TYPE, reading.event);
	for (size_t i = 0; i < ARRAY_SIZE(readers); i++)
		if (streq(readers[i].method, request->method))
			readers[i].read(&reading);
	our_body_read(request, reading.event);
	demote_if_invalid(reading.event, "sip.request");
	xml_free(reading.info);
	return reading.event;
}

/* Responses */

/* TS 24.379 4.4: the number opens the quoted text. Peers vary the words, and may omit the host. */
static int warning_of(const struct sip_message *response)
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

static char *response_type(const struct sip_message *response, const struct event *request)
{
	const char *type = request ? event_type(request) : "";
	const char *dot = strchr(type, '.');

	if (response->status == 180 && streq(type, "private.request"))
		return xstrdup("private.ringing");
	if (response->status < 200 || response->unusable || !streq(dot, ".request"))
		return xstrdup("sip.response");
	return xasprintf("%.*s.response", (int)(dot - type), type);
}

static void read_alternatives(const struct sip_message *response, struct event *event)
{
	struct xml_node *info = parse_part(response, INFO_TYPE, event);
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

struct event *sip_response_event(const struct sip_message *response, const struct event *request,
				 usec_t time)
{
	char *type = response_type(response, request);
	struct event *event = new_event(response, type, time);
	int warning = warning_of(response);

	if (request)
		inherit_parties(event, request);
	if (!event_is(event, "sip.response") && response->status >= 200)
		event_set_str(event, "result",
			      result_name(result_from_status(response->status, warning)));
	if (!response->unusable)
		event_set_int(event, "status", response->status);
	if (warning)
		event_set_int(event, "warning", warning);
	if (sip_header_number(response, "retry-after", -1) >= 0)
		event_set_int(event, "retry_after", sip_header_number(response, "retry-after", 0));
	if (response->contact.isfocus && response->status / 100 == 2 &&
	    streq(response->cseq_method, "INVITE"))
		event_set_str(event, "session", response->contact.uri);
	read_offer(response, event);
	our_body_read(response, event);
	if (event_is(event, "private.response") && response->status >= 300)
		read_alternatives(response, event);
	demote_if_invalid(event, "sip.response");
	free(type);
	return event;
}

void sip_describe(const struct sip_message *message, struct event *event)
{
	const char *charging = or_else(sip_header(message, "p-charging-vector"), "");
	const char *icid = strcasestr(charging, "icid-value=");
	struct event *sip = event_new_record();

	event_set_str(sip, "method", message->method);
	event_set_str(sip, "uri", message->uri);
	if (!message->method)
		event_set_int(sip, "status", message->status);
	event_set_str(sip, "reason", message->reason);
	event_set_str(sip, "call_id", message->call_id);
	event_set_int(sip, "cseq", message->cseq);
	event_set_str(sip, "cseq_method", message->method ? NULL : message->cseq_method);
	event_set_str(sip, "from", message->from.uri);
	event_set_str(sip, "to", message->to.uri);
	event_set_flag(sip, "in_dialog", message->method && message->to.tag);
	event_set_flag(sip, "isfocus", message->contact.isfocus);
	event_set_str(sip, "event", sip_header(message, "event"));
	event_set_str(sip, "warning", sip_header(message, "warning"));
	event_set_str(sip, "resource_priority", sip_header(message, "resource-priority"));
	if (sip_header(message, "expires"))
		event_set_int(sip, "expires", sip_header_number(message, "expires", 0));
	if (icid) {
		icid += strlen("icid-value=") + (icid[strlen("icid-value=")] == '"');

		char *value = xstrndup(icid, strcspn(icid, "\";"));

		event_set_str(sip, "icid", value);
		free(value);
	}
	event_set_object(event, "sip", sip);
}

void event_set_net(struct event *event, uint64_t frame, const struct address *from,
		   const struct address *to, bool tcp)
{
	struct event *net = event_new_record();
	char text[ADDRESS_TEXT_SIZE];

	if (frame)
		event_set_int(net, "frame", (int64_t)frame);
	event_set_str(net, "src", address_format(from, text));
	event_set_str(net, "dst", address_format(to, text));
	event_set_str(net, "proto", tcp ? "tcp" : "udp");
	event_set_object(event, "net", net);
}
