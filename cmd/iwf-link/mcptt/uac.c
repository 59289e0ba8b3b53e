/*
 * The session is a leg from the start, so that the stages can release it while it rings. A 2xx that
 * is no longer wanted, or leaves no codec, is acknowledged and then gets a BYE.
 */
#include "mcptt/uac.h"

#include "mcptt/offer_answer.h"
#include "mcptt/outbound.h"
#include "mcptt/peer_state.h"
#include "mcptt/uas.h"

static void send_invite(struct session *session);

/* The stages' request: the call itself, or the emergency that we began it for. */
static const struct event *request_of(const struct session *session)
{
	return session->reason ? session->reason : session->leg.origin;
}

static void handed_over(void *session, const struct event *response)
{
	if (event_result(response) != RESULT_OK)
		session_release(session);
}

/* The call is up without the stages. They get it as the server's invitation to that leg. */
static void hand_over(struct session *session, const struct sip_message *response)
{
	struct event *invitation = event_clone(session->leg.origin);

	event_set_side(invitation, "src", SIDE_MCPTT);
	event_remove(invitation, "dst");
	event_remove(invitation, "leg");
	event_remove(invitation, "as_leg");
	event_set_str(invitation, "target", session->leg.party);
	event_set_str(invitation, "session", response->contact.uri);
	sdp_describe_codecs(&session->media.remote, invitation);
	query_start(&session->handover, session->sessions->hub, invitation, handed_over, session);
}

static void take_acceptance(struct session *session, struct sip_ctrans *ctrans,
			    const struct sip_message *response, bool is_wanted)
{
	struct endpoint *endpoint = session->sessions->endpoint;

	sip_dialog_acknowledge(&session->dialog, ctrans, response);
	session->state = SESSION_UP;
	peer_state_note_accepted(session, request_of(session), response);

	bool is_usable = session_take_answer(session, response);

	media_take_implicit_grant(&session->media);
	if (is_wanted && (is_usable || session->reason))
		outbound_put_response(endpoint, request_of(session), response,
				      &session->dialog.hop);
	else if (is_wanted)
		outbound_put_result(endpoint, session->leg.origin, RESULT_BAD_CODEC);
	if (!is_wanted || !is_usable)
		session_release(session);
	else if (session->reason)
		hand_over(session, response);
	else if (event_is(session->leg.origin, "private.request"))
		session->leg.is_focus = session->media.context.is_server =
			!response->contact.isfocus;
}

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
	if (is_wanted && outbound_falls_back_to_leg(session->leg.origin, response)) {
		send_invite(session);
		return;
	}
	if (status < 300)
		take_acceptance(session, ctrans, response, is_wanted);
	else if (is_wanted)
		outbound_put_response(sessions->endpoint, request_of(session), response,
				      &session->dialog.hop);
	if (is_wanted) {
		event_free(session->reason);
		session->reason = NULL;
	}
	if (status >= 300)
		session_end(session);
	else if (is_wanted)
		session_review(session);
}

static void send_invite(struct session *session)
{
	struct sip_draft draft = { 0 };

	sip_session_timer_ask(&session->refresh, true, &draft);
	session_describe(session, &draft);
	outbound_write(session->sessions->endpoint, session->leg.origin, "INVITE", &draft);
	session->ctrans =
		sip_dialog_request(&session->dialog, "INVITE", &draft, invite_answered, session);
}

void uac_invite(struct sessions *sessions, const struct event *request, const struct event *reason)
{
	struct sip_hop peer = outbound_hop(sessions->hub->site);
	struct session *session = session_new(sessions, &peer.address);

	if (!session) {
		outbound_put_result(sessions->endpoint, reason ? reason : request,
				    RESULT_NO_RESOURCES);
		return;
	}
	session->state = SESSION_INVITING;
	session->leg.origin = event_clone(request);
	session->reason = reason ? event_clone(reason) : NULL;
	session->leg.is_focus = outbound_role(sessions->hub->site, request) == AS_FOCUS;
	session->refresh.interval_s = sessions->hub->site->mcptt.session_s;
	if (session->leg.is_focus)
		session->identity = xstrdup(or_else(event_str(request, "session"), ""));
	outbound_begin_dialog(sessions->endpoint, &session->dialog, request, uas_take_in_dialog,
			      session);
	session_become_leg(session, request);
	session_make_offer(session, request);
	send_invite(session);
}
