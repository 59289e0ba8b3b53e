/*
 * The forms (TS 24.379 6.3.3.1.6, 10.1.1.2.1, 11.1.1.2.1):
 *   the session is up               a re-INVITE.
 *   it is being set up, or changed  a re-INVITE afterwards. Notices keep their order.
 *   none; to a member, or a cancel  a MESSAGE.
 *   none; to the server             an INVITE, since only a call raises a group's emergency.
 * A notice whose session ends before it is answered starts again here.
 */
#include "mcptt/emergency.h"

#include "mcptt/outbound.h"
#include "mcptt/reinvite.h"
#include "mcptt/uac.h"

/* A member's phone may ring for long, and a MESSAGE can tell it meanwhile. */
#define MEMBER_WAIT SECONDS(2)

static void call_server(struct sessions *sessions, const struct event *request)
{
	static const char *const keys[] = { "t",	 "src",	     "dst",
					    "leg",	 "as_leg",   "level",
					    "initiator", "location", "constituent" };
	struct group_config group =
		site_group(sessions->hub->site, event_party(request, ROLE_GROUP));
	struct event *call = event_new("call.request", 0);

	event_copy_parties(call, request);
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		event_copy_key(call, request, keys[i]);
	event_set_str(call, "kind", call_kind_names[group.kind]);
	uac_invite(sessions, call, request);
	event_free(call);
}

static void send_without_session(struct sessions *sessions, const struct event *request)
{
	const struct site *site = sessions->hub->site;

	if (call_is_private(request))
		outbound_put_result(sessions->endpoint, request, RESULT_NO_CALL);
	else if (!site->mcptt.peer.port)
		outbound_put_result(sessions->endpoint, request, RESULT_LINK_DOWN);
	else if (outbound_role(site, request) == AS_FOCUS || event_level(request) == LEVEL_NONE)
		messages_send(sessions->messages, request);
	else
		call_server(sessions, request);
}

/* An INVITE that awaits the stages is no leg yet. */
static struct session *find_session(const struct sessions *sessions, const struct event *request)
{
	struct session *session = session_for(sessions, request);

	for (size_t i = 0; !session && i < sessions->all.count; i++) {
		struct session *offered = queue_at(&sessions->all, i);

		if (offered->state == SESSION_OFFERED &&
		    leg_is_the_same(&sessions->legs, offered->leg.origin, request))
			session = offered;
	}
	return session;
}

/* Whatever becomes of its re-INVITE, a notice is not sent again after a later one. */
static void give_up_reason(struct session *session)
{
	if (session->reason)
		outbound_put_result(session->sessions->endpoint, session->reason, RESULT_CANCELLED);
	event_free(session->reason);
	session->reason = NULL;
}

/* Returns false if the notice must wait. The stages have given up on one that is too old. */
static bool send_first(struct session *session, const struct event *notice)
{
	struct sessions *sessions = session->sessions;
	const struct site *site = sessions->hub->site;
	usec_t now = hub_clock(sessions->hub)->now, made = event_time(notice, "t", now);
	bool may_message = outbound_role(site, notice) == AS_FOCUS && site->mcptt.peer.port;
	usec_t next_try = may_message ? made + MEMBER_WAIT : made + ANSWER_TIMEOUT;

	if (now - made >= ANSWER_TIMEOUT || reinvite_send(session, notice))
		return true;

	usec_t stuck_at = reinvite_make_way(session);

	/* It must not overtake the notice that is out. A provisional response shows that it cannot.
	 */
	if (session->reason && !session->proceeding_since)
		return false;
	if (now >= next_try) {
		give_up_reason(session);
		messages_supersede(sessions->messages, notice);
		messages_send(sessions->messages, notice);
		return true;
	}
	if (session->glare_until > now)
		next_try = MIN(next_try, session->glare_until);
	timer_start_at(&session->turn, MIN(next_try, stuck_at));
	return false;
}

static void send_in_turn(struct session *session)
{
	while (session->notices.count && send_first(session, queue_at(&session->notices, 0)))
		event_free(queue_pop(&session->notices));
}

void emergency_send(struct sessions *sessions, const struct event *request)
{
	struct session *session = find_session(sessions, request);

	if (!session) {
		send_without_session(sessions, request);
		return;
	}

	struct event *notice = event_clone(request);

	event_set_time(notice, "t", event_time(request, "t", hub_clock(sessions->hub)->now));
	queue_push(&session->notices, notice);
	send_in_turn(session);
}

void emergency_send_waiting(struct session *session)
{
	usec_t now = hub_clock(session->sessions->hub)->now;

	if (session->leg.call_key || session->state == SESSION_OFFERED) {
		send_in_turn(session);
		return;
	}
	if (session->reason)
		queue_insert(&session->notices, 0, session->reason);
	session->reason = NULL;
	for (struct event *notice; (notice = queue_pop(&session->notices)); event_free(notice))
		if (now - event_time(notice, "t", now) < ANSWER_TIMEOUT)
			emergency_send(session->sessions, notice);
}
