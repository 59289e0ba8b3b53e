/*
 * An INVITE gets its ports first, so that no call is accepted which cannot be carried, and then
 * waits in SESSION_OFFERED for the stages. Their answer says which leg it is, and in which role.
 */
#include "mcptt/uas.h"

#include "mcptt/inbound.h"
#include "mcptt/offer_answer.h"
#include "mcptt/outbound.h"
#include "mcptt/peer_state.h"
#include "mcptt/pre_established.h"
#include "mcptt/reinvite.h"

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
	if (!inbound_is_accepted(session->sessions->endpoint, strans, response, &draft)) {
		session_end(session);
		return;
	}
	session->state = SESSION_UP;
	take_role(session, response);
	sdp_parse(&offer, sip_part(strans->request, SDP_TYPE));
	session_answer_offer(session, &offer, response);
	session_promise_state(session, session->leg.origin, response, &draft);
	session_accept(session, strans, &draft);
}

static void invite_cancelled(void *owner)
{
	session_report_release(owner, NULL, "cancelled");
	session_end(owner);
}

void uas_take_invite(struct sessions *sessions, struct sip_strans *strans)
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
		has_offer && pre_established_is_asked_for(sessions, strans->request, &offer);

	if (event_is(request, "sip.request") && !is_for_later)
		sip_strans_refuse(
			strans, 403,
			"this is no MCPTT call: it has neither mcptt-info nor the feature tags");
	else if (!has_offer ||
		 (offer.audio.port && offer.audio.version != sessions->ports.host.version))
		sip_strans_refuse(strans, 488,
				  has_offer ? "the media address is of another IP version"
					    : "the INVITE has no SDP offer");
	else if (sessions->hub->stopping)
		inbound_refuse_for_now(sessions->endpoint, strans, 503, "the gateway is stopping");
	else if (!(session = session_new(sessions, &strans->source.address)))
		inbound_refuse_for_now(sessions->endpoint, strans, 500, "no media port is free");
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
			  uas_take_in_dialog, session);
	publisher_take_invitation(sessions->publisher, request);
	if (is_for_later)
		pre_established_accept(session, request, &offer);
	else
		inbound_ask(sessions->endpoint, &session->query, request, invite_answered, session);
}

void uas_take_in_dialog(void *owner, struct sip_strans *strans)
{
	struct session *session = owner;
	const char *method = strans->request->method;

	if (streq(method, "BYE")) {
		media_receive_all(&session->media);
		sip_strans_respond(strans, 200, NULL);
		session_report_release(session, strans, NULL);
		session_end(session);
	} else if (streq(method, "INVITE") || streq(method, "UPDATE")) {
		reinvite_take(session, strans);
	} else if (streq(method, "REFER") && session->is_pre_established) {
		pre_established_take_refer(session, strans);
	} else if (streq(method, "INFO")) {
		peer_state_take_info(session, strans);
	} else if (streq(method, "OPTIONS")) {
		sip_strans_respond(strans, 200, NULL);
	} else {
		inbound_refuse_method(strans);
	}
}
