/*
 * The states:
 *   INVITING  our INVITE awaits its answer.
 *   OFFERED   the peer's INVITE awaits the stages.
 *   UP        media flows.
 *   CLOSING   it is a leg no more. Voice that waits goes out, then the BYE; or a CANCEL is out.
 * A session is only ever freed from its `end` timer, so that a callback which is running never
 * loses it.
 */
#include "mcptt/session.h"

#include "io/net.h"
#include "mcptt/call_control.h"
#include "mcptt/inbound.h"
#include "mcptt/leg_parties.h"
#include "mcptt/outbound.h"

/* The leg */

struct session *session_for(const struct sessions *sessions, const struct event *event)
{
	return (struct session *)leg_for(&sessions->legs, event);
}

static void disconnect(struct session *session)
{
	if (session->last_call)
		call_control_send(&session->media, "disconnect", session->last_call);
	event_free(session->last_call);
	session->last_call = NULL;
}

void session_become_leg(struct session *session, const struct event *event)
{
	struct leg_table *legs = &session->sessions->legs;
	struct session *old = (struct session *)leg_of_party(legs, event);

	/* A user who re-joins, or calls across our invitation, has no more use for the old dialog.
	 */
	if (old && old != session)
		session_release(old);
	if (session->last_call) {
		playout_cut(&session->media.playout, NULL);
		disconnect(session);
	}
	leg_add(legs, &session->leg, event);
	session->media.context.is_server = session->leg.is_focus;
	session->media.context.names_user =
		!call_is_private(event) && (!*session->leg.party || !session->leg.is_focus);
}

/* From the media plane */

static void hang_up(struct session *session);

static void take_media_event(void *owner, struct event *event)
{
	struct session *session = owner;

	if (event_is(event, "media.drained") && session->state == SESSION_CLOSING)
		hang_up(session);
	else if (event_is(event, "media.drained"))
		disconnect(session);
	if (event_is(event, "media.drained") || !session->leg.call_key) {
		event_free(event);
		return;
	}
	leg_set_parties(&session->leg, session->sessions->hub->site, session->dialog.target, event);
	hub_put(session->sessions->hub, event);
}

/* To the media plane */

static bool is_up(const struct session *session)
{
	return session && session->state == SESSION_UP;
}

void sessions_send_media(struct sessions *sessions, const struct event *event)
{
	const struct dict *legs = legs_of_call(&sessions->legs, event);
	struct session *session = legs ? legs->first->value : NULL;
	const char *talker = or_else(event_str(event, "user"), "?");

	if (!session || !event_is(event, "media.frame") || !session->leg.is_focus ||
	    call_is_private(event)) {
		if (is_up(session = session_for(sessions, event)))
			playout_put(&session->media.playout, event);
		return;
	}

	json_t *targets = event_json(event, "targets");
	bool talker_shares_leg = event_side(event, "side") == SIDE_MCPTT && !dict_get(legs, talker);

	for (size_t i = 0; i < json_array_size(targets); i++)
		if (is_up(session = dict_get(legs, json_string_value(json_array_get(targets, i)))))
			playout_put(&session->media.playout, event);
	if (!targets)
		dict_foreach (session, legs)
			if (is_up(session) && !streq(session->leg.party, talker) &&
			    (*session->leg.party || !talker_shares_leg))
				playout_put(&session->media.playout, event);
	json_decref(targets);
}

void sessions_cut_voice(struct sessions *sessions, const struct event *talker)
{
	const struct dict *legs = legs_of_call(&sessions->legs, talker);
	struct session *session;

	if (legs)
		dict_foreach (session, legs)
			playout_cut(&session->media.playout, talker);
}

/* Emergency state */

void session_review(struct session *session)
{
	if (session->notices.count || session->reason)
		timer_start(&session->turn, 0);
}

/* A joiner has asked for nothing, and is told in the same way (TS 24.379 10.1.1.4.2). */
void session_promise_state(struct session *session, const struct event *request,
			   const struct event *response, struct sip_draft *draft)
{
	const char *initiator = event_str(response, "initiator");
	bool is_warned = event_int(response, "warning", 0) == WARNING_PARTLY_ACCEPTED;
	bool is_news = event_is(response, "call.response") && event_level(response) != LEVEL_NONE &&
		       (event_level(response) != event_level(request) ||
			(initiator && !streq(initiator, event_str(request, "user"))));

	if (!event_bool(response, "downgraded", false) &&
	    !(session->leg.is_focus && (is_warned || is_news)))
		return;
	if (!is_warned) {
		char *text = xasprintf("%d %s", WARNING_PARTLY_ACCEPTED,
				       warning_text(WARNING_PARTLY_ACCEPTED));

		sip_draft_warning(draft, session->sessions->hub->site->domain, text);
		free(text);
	}
	event_free(session->true_state);
	session->true_state = event_clone(response);
}

void session_send_state(struct session *session)
{
	struct sip_draft draft = { 0 };

	if (session->true_state && session->state == SESSION_UP) {
		mcptt_write_state(session->true_state, &draft);
		sip_dialog_request(&session->dialog, "INFO", &draft, NULL, NULL);
	}
	event_free(session->true_state);
	session->true_state = NULL;
}

/* Ending */

static void free_session(void *owner)
{
	struct session *session = owner;

	leg_remove(&session->sessions->legs, &session->leg);
	queue_remove(&session->sessions->all, session);
	timer_stop(&session->end);
	timer_stop(&session->refresh.timer);
	media_close(&session->media);
	leg_free(&session->leg);
	timer_stop(&session->turn);
	while (session->notices.count)
		event_free(queue_pop(&session->notices));
	event_free(session->reason);
	event_free(session->true_state);
	event_free(session->accepted);
	event_free(session->last_call);
	free(session->identity);
	free(session);
}

void session_end(struct session *session)
{
	session->state = SESSION_CLOSING;
	leg_remove(&session->sessions->legs, &session->leg);
	query_stop(&session->query);
	query_stop(&session->handover);
	if (session->strans && session->strans->status < 200)
		sip_strans_refuse(session->strans, 487, "the call ended before it was answered");
	sip_strans_disown(session->strans);
	sip_ctrans_disown(session->ctrans);
	session->strans = NULL;
	session->ctrans = NULL;
	sip_dialog_end(&session->dialog);
	timer_stop(&session->refresh.timer);
	session_review(session);
	timer_start(&session->end, 0);
}

static void hang_up(struct session *session)
{
	if (session->dialog.table)
		sip_dialog_request(&session->dialog, "BYE", NULL, NULL, NULL);
	session_end(session);
}

void session_release(struct session *session)
{
	bool was_leg = session->leg.call_key != NULL;

	leg_remove(&session->sessions->legs, &session->leg);
	if (!timer_running(&session->end))
		session_review(session);
	if (session->is_pre_established && was_leg && !session->sessions->hub->stopping) {
		session->last_call = event_clone(session->leg.origin);
		media_drain(&session->media);
	} else if (session->state == SESSION_OFFERED) {
		session_end(session);
	} else if (session->state == SESSION_INVITING) {
		session->state = SESSION_CLOSING;
		sip_ctrans_cancel(session->ctrans);
	} else if (session->state == SESSION_UP) {
		session->state = SESSION_CLOSING;
		media_drain(&session->media);
	}
}

void session_report_release(struct session *session, const struct sip_strans *strans,
			    const char *reason)
{
	if (!session->leg.origin || session->state == SESSION_CLOSING ||
	    (!session->leg.call_key && !session->query.ref))
		return;

	struct event *release =
		event_new(call_is_private(session->leg.origin) &&
					  !event_is(session->leg.origin, "call.request")
				  ? "private.release"
				  : "call.release",
			  0);

	event_set_side(release, "src", SIDE_MCPTT);
	if (session->leg.call_key && !call_is_private(session->leg.origin)) {
		event_set_str(release, "group", session->leg.call_key);
		event_set_str(release, session->leg.is_focus ? "user" : "target",
			      *session->leg.party ? session->leg.party : NULL);
	} else {
		for (enum role role = 0; role < ROLE_COUNT; role++)
			event_copy_key(release, session->leg.origin, role_keys[role].uri);
		event_copy_key(release, session->leg.origin, "session");
	}
	event_set_str(release, "reason", reason);
	if (strans)
		inbound_describe(session->sessions->endpoint, strans->request, &strans->source,
				 release);
	hub_put(session->sessions->hub, release);
}

/* Session timers (RFC 4028) */

static void refresh_or_expire(void *owner)
{
	struct session *session = owner;

	if (!session->refresh.we_refresh) {
		session_report_release(session, NULL, "session_expired");
		hang_up(session);
	} else if (!session->sessions->reinvite(session, NULL)) {
		timer_start(&session->refresh.timer, SECONDS(2));
	}
}

/* Beginning */

void session_describe(struct session *session, struct sip_draft *draft)
{
	outbound_add_contact(&session->dialog, session->identity, draft);
	sdp_write(&session->media.local, session->sdp_id, session->sdp_version,
		  sip_draft_part(draft, SDP_TYPE));
}

static void accepted(void *owner, bool confirmed)
{
	struct session *session = owner;

	session->strans = NULL;
	if (confirmed) {
		session_send_state(session);
		session_review(session);
		return;
	}
	session_report_release(session, NULL, "no_ack");
	session->is_pre_established = false;
	session_release(session);
}

void session_accept(struct session *session, struct sip_strans *strans, struct sip_draft *draft)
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

static void take_turn(void *owner)
{
	struct session *session = owner;

	session->sessions->send_notices(session);
}

struct session *session_new(struct sessions *sessions, const struct address *signalling)
{
	struct session *session = xalloc(sizeof(*session));

	if (sessions->hub->stopping || !media_open(&session->media, sessions->hub, &sessions->ports,
						   signalling, take_media_event, session)) {
		free(session);
		return NULL;
	}
	session->sessions = sessions;
	session->sdp_id = random_number() >> 1;
	session->sdp_version = 1;
	timer_init(&session->refresh.timer, hub_clock(sessions->hub), refresh_or_expire, session);
	timer_init(&session->turn, hub_clock(sessions->hub), take_turn, session);
	timer_init(&session->end, hub_clock(sessions->hub), free_session, session);
	queue_push(&sessions->all, session);
	return session;
}

static void cut_all_voice(void *owner)
{
	struct sessions *sessions = owner;
	struct session *session;

	for (size_t i = 0; (session = queue_at(&sessions->all, i)); i++)
		playout_cut(&session->media.playout, NULL);
}

void sessions_close_all(struct sessions *sessions)
{
	for (size_t i = 0; i < sessions->all.count; i++)
		session_release(queue_at(&sessions->all, i));
	timer_init(&sessions->last_words, hub_clock(sessions->hub), cut_all_voice, sessions);
	timer_start(&sessions->last_words, LAST_WORDS);
}

bool sessions_are_sending(const struct sessions *sessions)
{
	const struct session *session;

	for (size_t i = 0; (session = queue_at(&sessions->all, i)); i++)
		if (playout_is_busy(&session->media.playout))
			return true;
	return false;
}

void sessions_free(struct sessions *sessions)
{
	for (struct session *session; (session = queue_at(&sessions->all, 0));) {
		session_end(session);
		free_session(session);
	}
	timer_stop(&sessions->last_words);
	leg_table_free(&sessions->legs);
}
