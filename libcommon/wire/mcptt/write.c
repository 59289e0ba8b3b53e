/*
 * A table gives each type of event its writer. Most fill in a struct info, which becomes mcptt-info
 * in the order of its schema, and then add their other bodies. Text from an event enters XML only
 * through xml_add(), which escapes it.
 */
#include "wire/mcptt/write.h"

#include <stdio.h>
#include <time.h>

#include "base/text.h"
#include "event/check.h"
#include "event/result.h"
#include "wire/mcptt/client_id.h"
#include "wire/mcptt/extensions.h"
#include "wire/mcptt/location.h"

enum tristate {
	UNSAID,
	NO,
	YES,
};

/* The children of mcptt-Params that we send (TS 24.379 F.1.2). */
struct info {
	const char *session_type;
	const char *request_uri;
	const char *calling_user;
	const char *calling_group;
	enum tristate emergency, alert, peril;
	bool broadcast;
	const char *associated_group;
	const char *originated_by;
	const char *client_of; /* whose client ID is given */
	struct buf any_ext;
};

struct writing {
	const struct event *event;
	enum mcptt_role role;
	bool is_message; /* rather than an INVITE */
	const struct site *site;
	struct sip_draft *draft;
};

static void add_uri(struct buf *out, const char *name, const char *uri)
{
	if (uri)
		xml_add(out, "<%s type=\"Normal\"><mcpttURI>%s</mcpttURI></%s>", name, uri, name);
}

static void add_indicator(struct buf *out, const char *name, enum tristate value)
{
	if (value != UNSAID)
		xml_add(out, "<%s type=\"Normal\"><mcpttBoolean>%s</mcpttBoolean></%s>", name,
			value == YES ? "true" : "false", name);
}

/* In the order of the schema. */
static void write_info(struct info *info, struct sip_draft *draft)
{
	struct buf *out = sip_draft_part(draft, INFO_TYPE);
	char client[CLIENT_ID_SIZE];

	buf_add_text(out, XML_DECLARATION
		     "<mcpttinfo xmlns=\"urn:3gpp:ns:mcpttInfo:1.0\"><mcptt-Params>");
	if (info->session_type)
		xml_add(out, "<session-type>%s</session-type>", info->session_type);
	add_uri(out, "mcptt-request-uri", info->request_uri);
	add_uri(out, "mcptt-calling-user-id", info->calling_user);
	add_uri(out, "mcptt-calling-group-id", info->calling_group);
	add_indicator(out, "emergency-ind", info->emergency);
	add_indicator(out, "alert-ind", info->alert);
	add_indicator(out, "imminentperil-ind", info->peril);
	buf_add_text(out, info->broadcast ? "<broadcast-ind>true</broadcast-ind>" : "");
	add_uri(out, "associated-group-id", info->associated_group);
	add_uri(out, "originated-by", info->originated_by);
	if (info->client_of)
		xml_add(out,
			"<mcptt-client-id type=\"Normal\"><mcpttString>%s</mcpttString></mcptt-client-id>",
			client_id(info->client_of, client));
	if (info->any_ext.length)
		buf_printf(out, "<anyExt>%s</anyExt>", info->any_ext.data);
	buf_add_text(out, "</mcptt-Params></mcpttinfo>");
	buf_free(&info->any_ext);
}

/*
 * On a leg that the radios share, the radio is the caller and the IWF's is the client that is
 * affiliated. With AS_LEG the IWF is the caller too, and only what the radio raises names it.
 */
static struct info group_info(const struct writing *writing)
{
	const struct event *event = writing->event;
	const char *group = event_str(event, "group"), *initiator = event_str(event, "initiator");
	const char *leg = event_str(event, "leg"), *user = or_else(event_str(event, "user"), leg);
	bool raises = event_is(event, "alert.request") ? event_bool(event, "active", true)
						       : event_level(event) != LEVEL_NONE;
	struct info info = {
		.request_uri = writing->role == AS_FOCUS
				       ? or_else(event_str(event, "target"), group)
				       : group,
		.calling_user = writing->role == AS_LEG ? leg : user,
		.calling_group = writing->role == AS_FOCUS ? group : NULL,
		.associated_group = event_str(event, "constituent"),
		.client_of = writing->role == AS_FOCUS ? NULL : leg,
	};

	if (writing->role == AS_LEG && raises)
		initiator = user;
	else if (writing->role == AS_LEG && initiator &&
		 site_side_of(writing->site, (struct party){ .uri = initiator }) == SIDE_LMR)
		initiator = NULL;
	info.originated_by = streq(initiator, info.calling_user) ? NULL : initiator;
	return info;
}

static void set_level(const struct writing *writing, struct info *info, bool even_if_none)
{
	static const char *const priorities[] = { PRIORITY_NORMAL, PRIORITY_PERIL,
						  PRIORITY_EMERGENCY };
	enum level level = event_level(writing->event);

	if (level == LEVEL_NONE && !even_if_none)
		return;
	sip_add_line(&writing->draft->headers, "Resource-Priority: %s",
		     or_else(writing->site->mcptt.resource_priority[level], priorities[level]));
	if (level == LEVEL_EMERGENCY) {
		/* In a MESSAGE, that would cancel the user's alert (TS 24.379 12.1.3.2). */
		info->emergency = YES;
		info->alert = writing->is_message ? UNSAID : NO;
	} else if (level == LEVEL_PERIL) {
		info->peril = YES;
	} else if (streq(event_str(writing->event, "was"), level_names[LEVEL_PERIL])) {
		info->peril = NO;
		info->emergency = writing->role == AS_FOCUS ? NO : UNSAID;
	} else {
		info->emergency = NO;
	}
}

/* TS 24.379 F.3; the longitude comes first. */
static void write_location(const struct event *event, struct sip_draft *draft)
{
	bool is_urgent = event_level(event) != LEVEL_NONE || event_is(event, "alert.request");
	struct coordinates place;

	if (coordinates_from_event(&place, event))
		buf_printf(sip_draft_part(draft, LOCATION_TYPE),
			   XML_DECLARATION
			   "<location-info xmlns=\"urn:3gpp:ns:mcpttLocationInfo:1.0\">"
			   "<Report ReportType=\"%s\"><CurrentLocation><CurrentCoordinate>"
			   "<longitude type=\"Normal\"><threebytes>%u</threebytes></longitude>"
			   "<latitude type=\"Normal\"><threebytes>%u</threebytes></latitude>"
			   "</CurrentCoordinate></CurrentLocation></Report></location-info>",
			   is_urgent ? "Emergency" : "NonEmergency", place.longitude,
			   place.latitude);
}

static void add_priority(const struct event *event, struct info *info)
{
	if (event_has(event, "priority"))
		buf_printf(&info->any_ext,
			   "<user-requested-priority>%" PRId64 "</user-requested-priority>",
			   event_int(event, "priority", 0));
}

static void write_callee(const struct writing *writing)
{
	xml_add(sip_draft_part(writing->draft, LIST_TYPE),
		XML_DECLARATION
		"<resource-lists xmlns=\"urn:ietf:params:xml:ns:resource-lists\"><list>"
		"<entry uri=\"%s\"/></list></resource-lists>",
		or_else(event_str(writing->event, "target"), ""));
}

/* Calls */

static void write_group_call(const struct writing *writing)
{
	struct info info = group_info(writing);

	info.session_type =
		or_else(event_str(writing->event, "kind"), call_kind_names[KIND_PREARRANGED]);
	info.broadcast = event_bool(writing->event, "broadcast", false);
	set_level(writing, &info, event_is(writing->event, "emergency.request"));
	add_priority(writing->event, &info);
	if (writing->role != AS_FOCUS && event_level(writing->event) == LEVEL_NONE &&
	    event_is(writing->event, "call.request"))
		info.originated_by = NULL;
	write_info(&info, writing->draft);
	write_location(writing->event, writing->draft);
}

static void write_private_call(const struct writing *writing)
{
	const struct event *event = writing->event;
	struct info info = { .session_type = "private", .calling_user = event_str(event, "user") };

	sip_add_line(&writing->draft->headers, "Answer-Mode: %s",
		     streq(event_str(event, "commencement"), "manual") ? "Manual" : "Auto");
	set_level(writing, &info, false);
	private_params_write(event, &info.any_ext);
	add_priority(event, &info);
	write_info(&info, writing->draft);
	write_callee(writing);
	write_location(event, writing->draft);
}

static void write_emergency(const struct writing *writing)
{
	const struct event *event = writing->event;
	struct info info = { .session_type = "private",
			     .request_uri = event_str(event, "target"),
			     .calling_user = event_str(event, "user") };

	if (event_has(event, "group")) {
		write_group_call(writing);
		return;
	}
	set_level(writing, &info, true);
	write_info(&info, writing->draft);
	write_location(event, writing->draft);
}

static void write_conference(const struct writing *writing)
{
	struct info info = group_info(writing);
	json_t *participants = event_json(writing->event, "participants");
	char version[24];

	sip_add_line(&writing->draft->headers, "Event: conference");
	write_info(&info, writing->draft);
	if (!participants)
		return;

	struct buf *out = sip_draft_part(writing->draft, CONFERENCE_TYPE);

	snprintf(version, sizeof(version), "%" PRId64, event_int(writing->event, "version", 1));
	xml_add(out,
		XML_DECLARATION "<conference-info xmlns=\"urn:ietf:params:xml:ns:conference-info\" "
				"entity=\"%s\" state=\"full\" version=\"%s\"><users>",
		info.calling_group, version);
	for (size_t i = 0; i < json_array_size(participants); i++) {
		const char *uri = json_string_value(json_array_get(participants, i));

		xml_add(out,
			"<user entity=\"%s\"><endpoint entity=\"%s\"><status>connected</status></endpoint></user>",
			uri, uri);
	}
	buf_add_text(out, "</users></conference-info>");
	json_decref(participants);
}

/* Affiliation (TS 24.379 9.3.1, in the form that is about one group) */

static void write_pidf(const struct writing *writing, bool affiliated, bool is_notice)
{
	const char *user = or_else(event_str(writing->event, "user"), "");
	struct buf *out = sip_draft_part(writing->draft, PIDF_TYPE);
	char client[CLIENT_ID_SIZE];

	client_id(user, client);
	xml_add(out,
		XML_DECLARATION
		"<presence xmlns=\"urn:ietf:params:xml:ns:pidf\" entity=\"%s\"><tuple id=\"%s\"><status>",
		event_str(writing->event, "group"), user);

	/* A default namespace serves both conforming peers and one that knows no prefixes. */
	if (affiliated) {
		xml_add(out, "<affiliation xmlns=\"urn:3gpp:ns:mcpttPresInfo:1.0\" client=\"%s\"",
			client);
		buf_add_text(out, is_notice ? " expires=\"2162-01-01T00:00:00Z\"/>" : "/>");
	}
	buf_add_text(out, "</status></tuple>");
	if (event_has(writing->event, "p_id"))
		xml_add(out, "<p-id xmlns=\"urn:3gpp:ns:mcpttPresInfo:1.0\">%s</p-id>",
			event_str(writing->event, "p_id"));
	buf_add_text(out, "</presence>");
}

/* For a client, in the form that is about one user. */
static void write_users_pidf(const struct writing *writing)
{
	const char *user = or_else(event_str(writing->event, "user"), "");
	struct buf *out = sip_draft_part(writing->draft, PIDF_TYPE);
	json_t *groups = event_json(writing->event, "groups");
	char client[CLIENT_ID_SIZE];

	client_id(user, client);
	xml_add(out,
		XML_DECLARATION
		"<presence xmlns=\"urn:ietf:params:xml:ns:pidf\" entity=\"%s\"><tuple id=\"%s\"><status>",
		user, client);
	for (size_t i = 0; i < json_array_size(groups); i++)
		xml_add(out,
			"<affiliation xmlns=\"urn:3gpp:ns:mcpttPresInfo:1.0\" group=\"%s\" status=\"affiliated\"/>",
			json_string_value(json_array_get(groups, i)));
	buf_add_text(out, "</status></tuple></presence>");
	json_decref(groups);
}

static void write_publish(const struct writing *writing)
{
	bool affiliates = event_is(writing->event, "affiliation.request");
	struct info info = group_info(writing);

	sip_add_line(&writing->draft->headers, "Event: presence");
	sip_add_line(&writing->draft->headers, "Expires: %" PRId64,
		     affiliates ? MCPTT_FOR_GOOD : 0);
	write_info(&info, writing->draft);
	write_pidf(writing, affiliates, false);
}

static void write_affiliation_notice(const struct writing *writing)
{
	sip_add_line(&writing->draft->headers, "Event: presence");
	if (event_has(writing->event, "group"))
		write_pidf(writing, event_bool(writing->event, "affiliated", true), true);
	else
		write_users_pidf(writing);
}

/* MESSAGE */

static void write_alert(const struct writing *writing)
{
	struct info info = group_info(writing);

	info.alert = event_bool(writing->event, "active", true) ? YES : NO;
	write_info(&info, writing->draft);
	write_location(writing->event, writing->draft);
}

static void write_callback(const struct writing *writing)
{
	const struct event *event = writing->event;
	const char *cancel = event_bool(event, "active", true) ? "" : "cancel-";
	struct info info = { .calling_user = event_str(event, "user") };
	time_t seconds = (time_t)(event_time(event, "t", 0) / SECONDS(1));
	char when[32] = "";
	struct tm utc;

	if (gmtime_r(&seconds, &utc))
		strftime(when, sizeof(when), "%Y-%m-%dT%H:%M:%SZ", &utc);
	if (event_is(event, "callback.response"))
		xml_add(&info.any_ext,
			"<response-type>private-call-call-back-%sresponse</response-type>", cancel);
	else
		xml_add(&info.any_ext,
			"<request-type>private-call-call-back-%srequest</request-type>"
			"<urgency-ind>%s</urgency-ind><time-of-request>%s</time-of-request>",
			cancel, or_else(event_str(event, "urgency"), "normal"), when);
	write_info(&info, writing->draft);
	write_callee(writing);
}

static void write_regroup(const struct writing *writing)
{
	const struct event *event = writing->event;
	struct info info = { .calling_user = event_str(event, "user") };
	json_t *groups = event_json(event, "groups");
	const char *first = json_string_value(json_array_get(groups, 0));

	write_info(&info, writing->draft);

	struct buf *out = sip_draft_part(writing->draft, REGROUP_TYPE);

	/* A regroup takes its configuration from a group that exists: we name the first
	 * constituent. */
	xml_add(out,
		XML_DECLARATION
		"<mcpttregroup xmlns=\"urn:3gpp:ns:preconfiguredRegroup:1.0\"><mcpttregroup-Params>"
		"<preconfig-group-id><preconfigured-group>%s</preconfigured-group></preconfig-group-id>"
		"<mcptt-regroup-uri><mcptt-regroup-uri>%s</mcptt-regroup-uri></mcptt-regroup-uri>",
		or_else(first, event_str(event, "group")), event_str(event, "group"));
	buf_add_text(out, first ? "<groups-for-regroup>" : "");
	for (size_t i = 0; i < json_array_size(groups); i++)
		xml_add(out, "<group>%s</group>", json_string_value(json_array_get(groups, i)));
	buf_add_text(out, first ? "</groups-for-regroup>" : "");
	xml_add(out, "<regroup-action>%s</regroup-action></mcpttregroup-Params></mcpttregroup>",
		event_is(event, "regroup.cancel") ? "remove" : "create");
	json_decref(groups);
}

static void write_keys(const struct writing *writing)
{
	struct info info = { .request_uri = event_str(writing->event, "target"),
			     .calling_user = event_str(writing->event, "user") };

	write_info(&info, writing->draft);
	buf_add_from_hex(sip_draft_part(writing->draft, KEYS_TYPE),
			 or_else(event_str(writing->event, "data"), ""));
}

static const struct {
	const char *type;
	void (*write)(const struct writing *writing);
} writers[] = {
	{ "call.request", write_group_call },
	{ "emergency.request", write_emergency },
	{ "private.request", write_private_call },
	{ "conference.state", write_conference },
	{ "affiliation.request", write_publish },
	{ "deaffiliation.request", write_publish },
	{ "affiliation.state", write_affiliation_notice },
	{ "alert.request", write_alert },
	{ "callback.request", write_callback },
	{ "callback.response", write_callback },
	{ "regroup.request", write_regroup },
	{ "regroup.cancel", write_regroup },
	{ "keys.message", write_keys },
};

static void write_service_headers(const char *asserted, struct sip_draft *draft)
{
	sip_add_line(&draft->headers, "Accept-Contact: *;%s;require;explicit", MCPTT_TAG);
	sip_add_line(&draft->headers, "Accept-Contact: *;%s;require;explicit", MCPTT_ICSI_TAG);
	sip_add_line(&draft->headers, "P-Asserted-Service: %s", MCPTT_ICSI);
	sip_add_line(&draft->headers, "P-Asserted-Identity: <%s>", asserted);
}

void mcptt_write_request(const struct event *event, const char *method, enum mcptt_role role,
			 const struct site *site, struct sip_draft *draft)
{
	struct writing writing = { event, role, streq(method, "MESSAGE"), site, draft };

	write_service_headers(site->identity, draft);
	for (size_t i = 0; i < ARRAY_SIZE(writers); i++)
		if (event_is(event, writers[i].type))
			writers[i].write(&writing);
	our_body_write(event, draft);
}

void mcptt_write_subscribe(const struct event *event, const struct site *site,
			   struct sip_draft *draft)
{
	struct info info =
		group_info(&(struct writing){ event, AS_PARTICIPANT, false, site, draft });

	write_service_headers(site->identity, draft);
	sip_add_line(&draft->headers, "Event: presence");
	sip_add_line(&draft->headers, "Accept: %s", PIDF_TYPE);
	sip_add_line(&draft->headers, "Expires: %" PRId64,
		     event_is(event, "affiliation.request") ? MCPTT_FOR_GOOD : 0);
	write_info(&info, draft);
	xml_add(sip_draft_part(draft, FILTER_TYPE),
		XML_DECLARATION
		"<filter-set xmlns=\"urn:ietf:params:xml:ns:simple-filter\"><ns-bindings>"
		"<ns-binding prefix=\"pidf\" urn=\"urn:ietf:params:xml:ns:pidf\"/>"
		"<ns-binding prefix=\"mcpttPI10\" urn=\"urn:3gpp:ns:mcpttPresInfo:1.0\"/></ns-bindings>"
		"<filter id=\"f1\"><what><include>//pidf:presence/pidf:tuple[@id=\"%s\"]</include></what></filter></filter-set>",
		info.calling_user);
}

void mcptt_write_state(const struct event *response, struct sip_draft *draft)
{
	enum level level =
		event_bool(response, "downgraded", false) ? LEVEL_NONE : event_level(response);
	struct info info = {
		.calling_user = level == LEVEL_NONE ? NULL : event_str(response, "initiator"),
		.calling_group = event_str(response, "group"),
		.emergency = level == LEVEL_EMERGENCY ? YES : NO,
		.peril = level == LEVEL_PERIL ? YES : NO,
		.associated_group = event_str(response, "constituent"),
	};

	sip_add_line(&draft->headers, "Info-Package: g.3gpp.mcptt-info");
	sip_add_line(&draft->headers, "Content-Disposition: Info-Package");
	write_info(&info, draft);
	write_location(response, draft);
}

/* A refusal of an emergency or alert gives what holds instead (TS 24.379 6.3.3.1.14). */
static void write_refusal_body(const struct event *event, struct sip_draft *draft)
{
	struct event *alternatives = event_object(event, "alternatives");
	struct info info = { 0 };

	if (event_is(event, "emergency.response"))
		info.emergency = event_level(event) == LEVEL_EMERGENCY ? YES : NO;
	if (event_is(event, "emergency.response") || event_is(event, "alert.response"))
		info.alert = NO;
	if (event_field_at(alternatives, 0))
		private_params_write(alternatives, &info.any_ext);
	if (info.alert != UNSAID || info.any_ext.length)
		write_info(&info, draft);
	event_free(alternatives);
}

char *mcptt_warning_text(const struct event *event)
{
	int warning = (int)event_int(event, "warning", 0);

	if (!warning)
		return NULL;
	return xasprintf("%d %s", warning,
			 *warning_text(warning) ? warning_text(warning)
						: result_reason(event_result(event)));
}

int mcptt_write_response(const struct event *event, struct sip_draft *draft)
{
	int status = (int)event_int(event, "status", result_status(event_result(event)));

	if (event_has(event, "retry_after"))
		sip_add_line(&draft->headers, "Retry-After: %" PRId64,
			     event_int(event, "retry_after", 0));
	if (status >= 300)
		write_refusal_body(event, draft);
	our_body_write(event, draft);
	return status;
}
