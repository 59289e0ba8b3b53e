/*
 * A session has one INVITE under way at a time, in either direction. Only an emergency needs the
 * stages' consent; any other change is accepted here, and then told to them.
 */
#include "mcptt/reinvite.h"

#include "mcptt/inbound.h"
#include "mcptt/offer_answer.h"
#include "mcptt/outbound.h"

/* Ours */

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
		session_take_answer(session, response);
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

bool reinvite_send(struct session *session, const struct event *request)
{
	struct sip_draft draft = { 0 };

	if (session->state != SESSION_UP || session->ctrans || session->strans)
		return false;
	session->media.local.floor.implicit_request = false;
	sip_session_timer_ask(&session->refresh, false, &draft);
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

/* The peer's */

static void accept_change(struct session *session, struct sip_strans *strans,
			  struct sip_draft *draft)
{
	struct sdp offer;

	if (sdp_parse(&offer, sip_part(strans->request, SDP_TYPE))) {
		session_answer_offer(session, &offer, session->leg.origin);
		session->media.local.floor.implicit_request = false;
		session->sdp_version++;
	}
	session_accept(session, strans, draft);
}

static void emergency_answered(void *owner, const struct event *response)
{
	struct session *session = owner;
	struct sip_strans *strans = session->strans;
	struct sip_draft draft = { 0 };

	session->strans = NULL;
	if (inbound_is_accepted(session->sessions->endpoint, strans, response, &draft))
		accept_change(session, strans, &draft);
}

void reinvite_take(struct session *session, struct sip_strans *strans)
{
	if (session->ctrans || session->query.ref) {
		sip_strans_refuse(strans, 491, "another change of this session is under way");
		return;
	}
	if (!session_keeps_a_codec(session, strans->request)) {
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
