/*
 * A session has one INVITE under way at a time, in either direction. Only an emergency needs the
 * stages' consent; any other change is accepted here, and then told to them.
 */
#include "mcptt/reinvite.h"

#include "io/net.h"
#include "mcptt/inbound.h"
#include "mcptt/leg_parties.h"
#include "mcptt/offer_answer.h"
#include "mcptt/outbound.h"
#include "mcptt/peer_state.h"

/* Ours */

/* Nobody is rung for a re-INVITE, so one that takes longer than this is stuck. */
#define STUCK_AFTER SECONDS(8)

/* RFC 3261 14.1: who chose the Call-ID waits 2.1 to 4 s, and the other end up to 2 s. */
static void wait_out_glare(struct session *session)
{
	bool is_caller = event_side(session->leg.origin, "src") == SIDE_IWF;
	usec_t steps = is_caller ? 210 + random_number() % 191 : random_number() % 201;

	session->glare_until = hub_clock(session->sessions->hub)->now + steps * MILLISECONDS(10);
}

static void reinvite_answered(void *owner, const struct sip_message *response)
{
	struct session *session = owner;
	struct sip_ctrans *ctrans = session->ctrans;
	struct event *reason = session->reason;
	int status = response ? response->status : 408;
	bool is_lost = status == 408 || status == 481;

	if (status < 200) {
		if (!session->proceeding_since)
			session->proceeding_since = hub_clock(session->sessions->hub)->now;
		session_review(session);
		return;
	}
	session->proceeding_since = 0;
	session->is_cancelling = false;
	session->ctrans = NULL;
	session->reason = NULL;
	if (status < 300) {
		sip_dialog_acknowledge(&session->dialog, ctrans, response);
		session_take_answer(session, response);
		if (reason)
			peer_state_note_accepted(session, reason, response);
	}
	if (status == 491)
		wait_out_glare(session);

	/* These say nothing of the emergency itself, which is sent again. */
	if (reason && (status == 491 || is_lost || outbound_falls_back_to_leg(reason, response))) {
		queue_insert(&session->notices, 0, reason);
	} else if (reason) {
		outbound_put_response(session->sessions->endpoint, reason, response,
				      &session->dialog.hop);
		event_free(reason);
	}
	session_review(session);
	if (is_lost) {
		session_report_release(session, NULL, "session_lost");
		session->is_pre_established = false;
		session_release(session);
	} else if (!timer_running(&session->refresh.timer)) {
		timer_start(&session->refresh.timer, SECONDS(session->refresh.interval_s / 4));
	}
}

bool reinvite_send(struct session *session, const struct event *request)
{
	struct sip_draft draft = { 0 };

	if (session->state != SESSION_UP || session->ctrans || session->strans ||
	    session->glare_until > hub_clock(session->sessions->hub)->now)
		return false;
	session->media.local.floor.implicit_request = false;
	sip_session_timer_ask(&session->refresh, false, &draft);
	session_describe(session, &draft);
	if (request) {
		session->reason = event_clone(request);
		event_copy_key(session->reason, session->leg.origin, "kind");
		event_copy_key(session->reason, session->leg.origin, "as_leg");
		outbound_write(session->sessions->endpoint, session->reason, "INVITE", &draft);
	}
	session->ctrans =
		sip_dialog_request(&session->dialog, "INVITE", &draft, reinvite_answered, session);
	return true;
}

usec_t reinvite_make_way(struct session *session)
{
	usec_t stuck_at = session->proceeding_since + STUCK_AFTER;

	if (!session->ctrans || !session->proceeding_since || session->is_cancelling)
		return USEC_NEVER;
	if (hub_clock(session->sessions->hub)->now < stuck_at)
		return stuck_at;
	session->is_cancelling = true;
	sip_ctrans_cancel(session->ctrans);
	return USEC_NEVER;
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
	session_review(session);
	if (!inbound_is_accepted(session->sessions->endpoint, strans, response, &draft))
		return;
	session_promise_state(session, NULL, response, &draft);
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
	if (!event_is(request, "emergency.request")) {
		accept_change(session, strans, &(struct sip_draft){ 0 });
		hub_put(session->sessions->hub, request);
		return;
	}
	leg_name_sender(&session->leg, request);
	sip_strans_disown(session->strans);
	session->strans = strans;
	inbound_ask(session->sessions->endpoint, &session->query, request, emergency_answered,
		    session);
}
