/* The INVITEs that we send. */
#include "mcptt/inbound.h"
#include "mcptt/outbound.h"
#include "mcptt/session.h"

#define MAX_SDP_PRIORITY 99 /* the ABNF of mc_priority allows two digits */

/* Returns whether the answer leaves a codec that both can use. */
static bool take_answer(struct session *session, const struct sip_message *response)
{
	struct sdp answer;

	if (sdp_parse(&answer, sip_part(response, SDP_TYPE))) {
		sdp_keep_known_formats(&answer);
		media_set_remote(&session->media, &answer);
	}
	sip_session_timer_start(&session->refresh, response,
				session->sessions->hub->site->mcptt.session_s);
	return session->media.remote.format_count > 0;
}

static void send_invite(struct session *session);

static void invite_answered(void *owner, const struct sip_message *response)
{
	struct session *session = owner;
	struct sessions *sessions = session->sessions;
	struct sip_ctrans *ctrans = session->ctrans;
	int status = response ? response->status : 408;
	int64_t least = response ? sip_header_number(response, "min-se", 0) : 0;
	bool is_wanted = session->state == SESSION_INVITING;

	if (status < 200) {
		if (is_wanted && status == 180 && event_is(session->leg.origin, "private.request"))
			outbound_put_response(sessions->endpoint, session->leg.origin, response,
					      &session->dialog.hop);
		return;
	}
	session->ctrans = NULL;
	if (is_wanted && status == 422 && least > session->refresh.interval_s &&
	    least <= INT32_MAX) {
		session->refresh.interval_s = (int)least;
		send_invite(session);
		return;
	}
	if (status >= 300) {
		if (is_wanted)
			outbound_put_response(sessions->endpoint, session->leg.origin, response,
					      &session->dialog.hop);
		session_end(session);
		return;
	}
	sip_dialog_acknowledge(&session->dialog, ctrans, response);
	session->state = SESSION_UP;

	bool is_usable = take_answer(session, response);

	if (is_wanted && is_usable)
		outbound_put_response(sessions->endpoint, session->leg.origin, response,
				      &session->dialog.hop);
	else if (is_wanted)
		outbound_put_result(sessions->endpoint, session->leg.origin, RESULT_BAD_CODEC);
	if (!is_wanted || !is_usable)
		session_release(session);
	else if (event_is(session->leg.origin, "private.request"))
		session->leg.is_focus = session->media.context.is_server =
			!response->contact.isfocus;
}

static void send_invite(struct session *session)
{
	struct sip_draft draft = { 0 };

	sip_session_timer_ask(&session->refresh, session->state == SESSION_INVITING, &draft);
	session_describe(session, &draft);
	outbound_write(session->sessions->endpoint, session->leg.origin, &draft);
	session->ctrans =
		sip_dialog_request(&session->dialog, "INVITE", &draft, invite_answered, session);
}

static void make_offer(struct session *session, const struct event *request)
{
	const struct site *site = session->sessions->hub->site;
	struct codec_list codecs = codec_list_from_event(request, CODEC_AMR_WB);
	struct party group = event_party(request, ROLE_GROUP);
	struct sdp offer;

	sdp_make_offer(&offer, &codecs, !event_bool(request, "duplex", false));
	offer.floor.queueing =
		party_known(group) && (!session->leg.is_focus || site_group(site, group).queueing);
	offer.floor.implicit_request = event_bool(request, "implicit_floor", false);
	offer.floor.priority =
		MIN(site_user(site,
			      event_party(request, session->leg.is_focus ? ROLE_TARGET : ROLE_USER))
			    ->max_priority,
		    MAX_SDP_PRIORITY);

	/* An implicit request counts at the priority of the offer (TS 24.380 14.2.5). */
	if (offer.floor.implicit_request)
		offer.floor.priority =
			(int)MIN(event_int(request, "priority", -1), MAX_SDP_PRIORITY);
	media_set_local(&session->media, &offer);
}

void session_invite(struct sessions *sessions, const struct event *request)
{
	struct sip_hop peer = outbound_hop(sessions->hub->site);
	struct session *session = session_new(sessions, &peer.address);

	if (!session) {
		outbound_put_result(sessions->endpoint, request, RESULT_NO_RESOURCES);
		return;
	}
	session->state = SESSION_INVITING;
	session->leg.origin = event_clone(request);
	session->leg.is_focus = outbound_role(sessions->hub->site, request) == AS_FOCUS;
	session->refresh.interval_s = sessions->hub->site->mcptt.session_s;
	if (session->leg.is_focus)
		session->identity = xstrdup(or_else(event_str(request, "session"), ""));
	outbound_begin_dialog(sessions->endpoint, &session->dialog, request, session_take_request,
			      session);
	session_become_leg(session, request);
	make_offer(session, request);
	send_invite(session);
}

static void reinvite_answered(void *owner, const struct sip_message *response)
{
	struct session *session = owner;
	struct sip_ctrans *ctrans = session->ctrans;
	struct event *reason = session->reason;
	int status = response ? response->status : 408;

	if (status < 200)
		return;
	session->ctrans = NULL;
	session->reason = NULL;
	if (status < 300) {
		sip_dialog_acknowledge(&session->dialog, ctrans, response);
		take_answer(session, response);
	}

	/* An emergency does not wait out a collision of re-INVITEs. */
	if (reason && status == 491)
		messages_send(session->sessions->messages, reason);
	else if (reason)
		outbound_put_response(session->sessions->endpoint, reason, response,
				      &session->dialog.hop);
	if (status == 408 || status == 481) {
		session_report_release(session, NULL, "session_lost");
		session->is_pre_established = false;
		session_release(session);
	} else if (!timer_running(&session->refresh.timer)) {
		timer_start(&session->refresh.timer, SECONDS(session->refresh.interval_s / 4));
	}
	event_free(reason);
}

bool session_reinvite(struct session *session, const struct event *request)
{
	struct sip_draft draft = { 0 };

	if (session->state != SESSION_UP || session->ctrans || session->strans)
		return false;
	session->media.local.floor.implicit_request = false;
	sip_session_timer_ask(&session->refresh, session->state == SESSION_INVITING, &draft);
	session_describe(session, &draft);
	if (request) {
		session->reason = event_clone(request);
		event_copy_key(session->reason, session->leg.origin, "kind");
		outbound_write(session->sessions->endpoint, session->reason, &draft);
	}
	session->ctrans =
		sip_dialog_request(&session->dialog, "INVITE", &draft, reinvite_answered, session);
	return true;
}
