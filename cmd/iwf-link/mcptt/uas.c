/* The INVITEs and REFERs that we receive, and what comes within their dialogs. */
#include "io/net.h"
#include "mcptt/inbound.h"
#include "mcptt/outbound.h"
#include "mcptt/session.h"

/* TS 24.380 8.3.3.3 */
#define SESSION_TYPE_PREARRANGED 3
#define SESSION_TYPE_CHAT 4

/* TS 24.380 14.3: the answer adds nothing that the offer lacked. */
static void answer_offer(struct session *session, const struct sdp *offer,
			 const struct event *response)
{
	const struct site *site = session->sessions->hub->site;
	struct sdp answer = *offer;
	bool may_queue = !session->leg.is_focus ||
			 site_group(site, event_party(response, ROLE_GROUP)).queueing;

	sdp_keep_known_formats(&answer);
	answer.does_not_send = offer->does_not_receive;
	answer.does_not_receive = offer->does_not_send;
	answer.floor.queueing &= may_queue;
	answer.floor.implicit_request &= session->leg.is_focus;
	if (session->leg.is_focus)
		answer.floor.priority =
			MIN(answer.floor.priority,
			    site_user(site, event_party(response, ROLE_USER))->max_priority);
	if (answer.floor.ssrc >= 0)
		answer.floor.ssrc = session->sdp_id;
	media_set_local(&session->media, &answer);
	media_set_remote(&session->media, offer);
}

static void accepted(void *owner, bool confirmed)
{
	struct session *session = owner;

	session->strans = NULL;
	if (confirmed)
		return;
	session_report_release(session, NULL, "no_ack");
	session->is_pre_established = false;
	session_release(session);
}

/* Answers an INVITE or UPDATE with 200. The draft may already have a Warning. */
static void accept_request(struct session *session, struct sip_strans *strans,
			   struct sip_draft *draft)
{
	const struct sip_message *request = strans->request;

	sip_session_timer_start(&session->refresh, request,
				session->sessions->hub->site->mcptt.session_s);
	sip_session_timer_answer(&session->refresh, request, draft);
	sip_add_line(&draft->headers, "Supported: tdialog, norefersub, explicitsub, nosub");
	sip_add_line(&draft->headers, "P-Asserted-Identity: <%s>",
		     session->sessions->hub->site->identity);
	if (strans->is_invite || sip_part(request, SDP_TYPE))
		session_describe(session, draft);
	else
		outbound_add_contact(&session->dialog, session->identity, draft);
	sip_strans_respond(strans, 200, draft);
	if (!strans->is_invite)
		return;
	sip_strans_disown(session->strans);
	session->strans = strans;
	strans->accepted = accepted;
	strans->owner = session;
}

/* A new call */

static void take_role(struct session *session, const struct event *response)
{
	struct party group = event_party(response, ROLE_GROUP);

	session->leg.is_focus =
		party_known(group)
			? site_group(session->sessions->hub->site, group).home == HOME_LMR
			: !event_has(session->leg.origin, "session");
	if (session->leg.is_focus)
		replace_string(&session->identity, or_else(event_str(response, "session"), ""));

	/* A re-join names no group, and a call on a constituent ends up on the temporary one. */
	event_copy_key(session->leg.origin, response, "group");
	session_become_leg(session, response);
}

static void invite_answered(void *owner, const struct event *response)
{
	struct session *session = owner;
	struct sip_strans *strans = session->strans;
	struct sip_draft draft = { 0 };
	struct sdp offer;

	if (event_is(response, "private.ringing")) {
		outbound_add_contact(&session->dialog, NULL, &draft);
		sip_strans_respond(strans, 180, &draft);
		return;
	}

	int status = mcptt_write_response(response, session->sessions->hub->site->domain, &draft);

	if (status >= 300) {
		sip_strans_respond(strans, status, &draft);
		session_end(session);
		return;
	}
	session->state = SESSION_UP;
	take_role(session, response);
	sdp_parse(&offer, sip_part(strans->request, SDP_TYPE));
	answer_offer(session, &offer, response);
	accept_request(session, strans, &draft);
}

static void invite_cancelled(void *owner)
{
	session_report_release(owner, NULL, "cancelled");
	session_end(owner);
}

/* TS 24.379 8: a client sets up its media ahead of any call, by an INVITE that names none. */
static bool asks_for_pre_established(const struct sessions *sessions,
				     const struct sip_message *invite, const struct sdp *offer)
{
	return !sip_part(invite, INFO_TYPE) && !strstr(invite->uri, ";gr=") &&
	       offer->floor.address.port &&
	       !site_group(sessions->hub->site, (struct party){ .uri = invite->uri }).listed;
}

static void pre_establish(struct session *session, struct event *request, const struct sdp *offer)
{
	struct sip_draft draft = { 0 };

	event_set_str(session->leg.origin, "type", "call.request");
	if (!event_has(session->leg.origin, "user"))
		event_set_str(session->leg.origin, "user", session->dialog.remote_uri);
	session->state = SESSION_UP;
	session->is_pre_established = session->leg.is_focus = true;
	session->identity = xasprintf("%s;gr=pre-%08" PRIx32,
				      session->sessions->hub->site->identity, random_number());
	answer_offer(session, offer, request);
	accept_request(session, session->strans, &draft);
	event_remove(session->leg.origin, "group");
	event_set_str(request, "type", "sip.request");
	event_remove(request, "group");
	hub_put(session->sessions->hub, request);
}

void session_take_invite(struct sessions *sessions, struct sip_strans *strans)
{
	struct event *request = sip_session_timer_check(strans)
					? inbound_read(sessions->endpoint, strans, NULL)
					: NULL;
	struct session *session = NULL;
	struct sdp offer;

	if (!request)
		return;

	bool has_offer = sdp_parse(&offer, sip_part(strans->request, SDP_TYPE));
	bool is_for_later =
		has_offer && asks_for_pre_established(sessions, strans->request, &offer);

	if (event_is(request, "sip.request") && !is_for_later)
		sip_strans_refuse(
			strans, 403,
			"this is no MCPTT call: it has neither mcptt-info nor the feature tags");
	else if (!has_offer ||
		 (offer.audio.port && offer.audio.version != sessions->ports.host.version))
		sip_strans_refuse(strans, 488,
				  has_offer ? "the media address is of another IP version"
					    : "the INVITE has no SDP offer");
	else if (!(session = session_new(sessions, &strans->source.address)))
		inbound_refuse(sessions->endpoint, strans,
			       sessions->hub->stopping ? RESULT_LINK_DOWN : RESULT_NO_RESOURCES);
	if (!session) {
		event_free(request);
		return;
	}
	session->state = SESSION_OFFERED;
	session->strans = strans;
	session->leg.origin = event_clone(request);
	strans->cancelled = invite_cancelled;
	strans->owner = session;
	sip_dialog_accept(&session->dialog, &sessions->endpoint->sip.dialogs, strans,
			  session_take_request, session);
	publisher_take_invitation(sessions->publisher, request);
	if (is_for_later)
		pre_establish(session, request, &offer);
	else
		query_start(&session->query, sessions->hub, request, invite_answered, session);
}

/* Calls over a pre-established session (TS 24.380 9) */

static void send_call_control(struct session *session, const char *message,
			      const struct event *call)
{
	bool is_chat = streq(event_str(call, "kind"), call_kind_names[KIND_CHAT]);

	media_send_fields(&session->media,
			  json_pack("{ss sb sI si ss ss*}", "message", message, "ack_required",
				    false, "ssrc", (json_int_t)session->media.context.ssrc,
				    "session_type",
				    is_chat ? SESSION_TYPE_CHAT : SESSION_TYPE_PREARRANGED,
				    "session_identity", or_else(event_str(call, "session"), ""),
				    "group_identity",
				    streq(message, "connect") ? event_str(call, "group") : NULL));
}

void session_disconnect(struct session *session)
{
	send_call_control(session, "disconnect", session->leg.origin);
}

static void respond_to_refer(struct sip_strans *strans, int status, struct sip_draft *draft)
{
	if (status < 300)
		sip_add_line(&draft->headers, "Refer-Sub: false");
	sip_strans_respond(strans, status, draft);
}

static void refer_answered(void *owner, const struct event *response)
{
	struct session *session = owner;
	struct sip_draft draft = { 0 };
	int status = mcptt_write_response(response, session->sessions->hub->site->domain, &draft);

	respond_to_refer(session->strans, status, &draft);
	session->strans = NULL;
	if (status >= 300)
		return;
	event_copy_key(session->leg.origin, response, "group");
	event_copy_key(session->leg.origin, response, "session");
	event_copy_key(session->leg.origin, response, "kind");
	session_become_leg(session, response);
	send_call_control(session, "connect", response);
}

static void refer(struct session *session, struct sip_strans *strans)
{
	struct event *request = inbound_read(session->sessions->endpoint, strans, NULL);

	if (!request)
		return;
	if (event_is(request, "sip.request") || session->query.ref)
		sip_strans_refuse(strans, session->query.ref ? 491 : 400,
				  "expected one REFER at a time, naming a session or group");
	else if (!streq(event_str(request, "user"), event_str(session->leg.origin, "user")))
		sip_strans_refuse(strans, 403, "the session is another user's");
	if (strans->status >= 300) {
		event_free(request);
		return;
	}

	/* The session carries one call at a time. */
	session_report_release(session, strans, NULL);
	leg_remove(&session->sessions->legs, &session->leg);
	if (event_is(request, "call.release")) {
		respond_to_refer(strans, 200, &(struct sip_draft){ 0 });
		event_free(request);
		return;
	}
	sdp_describe_codecs(&session->media.remote, request);
	sip_strans_disown(session->strans);
	session->strans = strans;
	query_start(&session->query, session->sessions->hub, request, refer_answered, session);
}

static struct session *target_session(const struct sessions *sessions, const char *target_dialog)
{
	static const char *const tag_names[] = { "remote-tag=", "local-tag=" };
	char *call_id = xstrndup(target_dialog, strcspn(target_dialog, "; "));
	const struct sip_dialog *dialog = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(tag_names) && !dialog; i++) {
		const char *found = strstr(target_dialog, tag_names[i]);
		char *tag = found ? xstrndup(found + strlen(tag_names[i]),
					     strcspn(found + strlen(tag_names[i]), "; "))
				  : NULL;

		dialog = tag ? sip_dialog_find(&sessions->endpoint->sip.dialogs, call_id, tag)
			     : NULL;
		free(tag);
	}
	free(call_id);
	return dialog && dialog->take == session_take_request ? dialog->owner : NULL;
}

void session_take_refer(struct sessions *sessions, struct sip_strans *strans)
{
	struct session *session =
		target_session(sessions, or_else(sip_header(strans->request, "target-dialog"), ""));

	if (session && session->is_pre_established && session->state == SESSION_UP)
		refer(session, strans);
	else
		sip_strans_refuse(strans, 481, "Target-Dialog names no pre-established session");
}

/* Within the dialog */

static void accept_change(struct session *session, struct sip_strans *strans,
			  struct sip_draft *draft)
{
	struct sdp offer;

	if (sdp_parse(&offer, sip_part(strans->request, SDP_TYPE))) {
		answer_offer(session, &offer, session->leg.origin);
		session->media.local.floor.implicit_request = false;
		session->sdp_version++;
	}
	accept_request(session, strans, draft);
}

static void emergency_answered(void *owner, const struct event *response)
{
	struct session *session = owner;
	struct sip_strans *strans = session->strans;
	struct sip_draft draft = { 0 };
	int status = mcptt_write_response(response, session->sessions->hub->site->domain, &draft);

	session->strans = NULL;
	if (status < 300)
		accept_change(session, strans, &draft);
	else
		sip_strans_respond(strans, status, &draft);
}

/* RFC 3261 14.2. The stages chose the leg's codecs when it began, so one of those must remain. */
static bool keeps_a_codec(const struct session *session, const struct sip_message *request)
{
	const struct sdp *current = &session->media.local;
	struct sdp offer;
	bool keeps = !sdp_parse(&offer, sip_part(request, SDP_TYPE)) || !offer.audio.port;

	for (size_t i = 0; i < current->format_count && !keeps; i++)
		keeps = sdp_format_of_codec(&offer, current->formats[i].codec) != NULL;
	return keeps;
}

static void take_reinvite(struct session *session, struct sip_strans *strans)
{
	if (session->ctrans || session->query.ref) {
		sip_strans_respond(strans, 491, NULL);
		return;
	}
	if (!keeps_a_codec(session, strans->request)) {
		sip_strans_refuse(strans, 488, "the offer has none of the session's codecs");
		return;
	}

	struct event *request =
		sip_session_timer_check(strans)
			? inbound_read(session->sessions->endpoint, strans, session->leg.origin)
			: NULL;

	if (!request)
		return;
	if (!event_is(request, "emergency.request") || !session->leg.call_key) {
		accept_change(session, strans, &(struct sip_draft){ 0 });
		hub_put(session->sessions->hub, request);
		return;
	}
	if (session->leg.is_focus && *session->leg.party)
		event_set_str(request, "user", session->leg.party);
	sip_strans_disown(session->strans);
	session->strans = strans;
	query_start(&session->query, session->sessions->hub, request, emergency_answered, session);
}

void session_take_request(void *owner, struct sip_strans *strans)
{
	struct session *session = owner;
	const char *method = strans->request->method;

	if (streq(method, "BYE")) {
		udp_drain(&session->media.rtp);
		udp_drain(&session->media.floor);
		sip_strans_respond(strans, 200, NULL);
		session_report_release(session, strans, NULL);
		session_end(session);
	} else if (streq(method, "INVITE") || streq(method, "UPDATE")) {
		take_reinvite(session, strans);
	} else if (streq(method, "REFER") && session->is_pre_established) {
		refer(session, strans);
	} else if (streq(method, "INFO") || streq(method, "OPTIONS")) {
		sip_strans_respond(strans, 200, NULL);
	} else {
		inbound_refuse_method(strans);
	}
}
