/*
 * We are the focus of such a session. It is a leg only while it carries a call, and its dialog and
 * media outlast each one.
 */
#include "mcptt/pre_established.h"

#include "io/net.h"
#include "mcptt/call_control.h"
#include "mcptt/inbound.h"
#include "mcptt/offer_answer.h"
#include "wire/mcptt/names.h"

bool pre_established_is_asked_for(const struct sessions *sessions, const struct sip_message *invite,
				  const struct sdp *offer)
{
	return !sip_part(invite, INFO_TYPE) && !strstr(invite->uri, ";gr=") &&
	       offer->floor.address.port &&
	       !site_group(sessions->hub->site, (struct party){ .uri = invite->uri }).listed;
}

void pre_established_accept(struct session *session, struct event *request, const struct sdp *offer)
{
	struct sip_draft draft = { 0 };

	event_set_str(session->leg.origin, "type", "call.request");
	if (!event_has(session->leg.origin, "user"))
		event_set_str(session->leg.origin, "user", session->dialog.remote_uri);
	session->state = SESSION_UP;
	session->is_pre_established = session->leg.is_focus = true;
	session->identity = xasprintf("%s;gr=pre-%08" PRIx32,
				      session->sessions->hub->site->identity, random_number());
	session_answer_offer(session, offer, request);
	session_accept(session, session->strans, &draft);
	event_remove(session->leg.origin, "group");
	event_set_str(request, "type", "sip.request");
	event_remove(request, "group");
	hub_put(session->sessions->hub, request);
}

static void accept_refer(struct sip_strans *strans, struct sip_draft *draft)
{
	sip_add_line(&draft->headers, "Refer-Sub: false");
	sip_strans_respond(strans, 200, draft);
}

static void refer_answered(void *owner, const struct event *response)
{
	struct session *session = owner;
	struct sip_strans *strans = session->strans;
	struct sip_draft draft = { 0 };

	session->strans = NULL;
	session_review(session);
	if (!inbound_is_accepted(session->sessions->endpoint, strans, response, &draft))
		return;
	session_promise_state(session, session->leg.origin, response, &draft);
	accept_refer(strans, &draft);
	event_copy_key(session->leg.origin, response, "group");
	event_copy_key(session->leg.origin, response, "session");
	event_copy_key(session->leg.origin, response, "kind");
	session_become_leg(session, response);
	call_control_send(&session->media, "connect", response);
	session_send_state(session);
}

void pre_established_take_refer(struct session *session, struct sip_strans *strans)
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
	session_review(session);
	if (event_is(request, "call.release")) {
		accept_refer(strans, &(struct sip_draft){ 0 });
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
	return dialog ? queue_at(&sessions->all, queue_find(&sessions->all, dialog->owner)) : NULL;
}

void pre_established_take_outside_refer(struct sessions *sessions, struct sip_strans *strans)
{
	struct session *session =
		target_session(sessions, or_else(sip_header(strans->request, "target-dialog"), ""));

	if (session && session->is_pre_established && session->state == SESSION_UP)
		pre_established_take_refer(session, strans);
	else
		sip_strans_refuse(strans, 481, "Target-Dialog names no pre-established session");
}
