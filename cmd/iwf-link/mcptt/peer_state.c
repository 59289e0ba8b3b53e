/*
 * The stages had "ok" with the 200, so what the INFO corrects reaches them as the peer's own
 * emergency.request: a cancel of what a radio raised in vain, or a raise of what stands. An INFO
 * never raises a radio's emergency, and a member's says nothing about our groups.
 */
#include "mcptt/peer_state.h"

#include "mcptt/inbound.h"
#include "mcptt/leg_parties.h"
#include "wire/mcptt/read.h"

void peer_state_note_accepted(struct session *session, const struct event *request,
			      const struct sip_message *response)
{
	event_free(session->accepted);
	session->accepted = event_clone(request);
	session->is_partly_accepted = mcptt_warning(response) == WARNING_PARTLY_ACCEPTED;
}

static enum level level_accepted(const struct session *session)
{
	return session->accepted ? event_level(session->accepted) : LEVEL_NONE;
}

static bool is_ours(const struct site *site, const char *user)
{
	return user && (streq(user, site->identity) ||
			site_side_of(site, (struct party){ .uri = user }) == SIDE_LMR);
}

/* Imminent peril's indicator alone says nothing of an emergency. */
static bool denies_raise(const struct session *session, const struct event *state)
{
	return session->is_partly_accepted && event_level(state) < level_accepted(session) &&
	       (level_accepted(session) == LEVEL_PERIL || !event_has(state, "was"));
}

static void cancel_raise(const struct session *session)
{
	const struct event *raise = session->accepted;
	const char *initiator =
		event_is(raise, "call.request") ? event_str(raise, "initiator") : NULL;
	struct event *cancel = event_new("emergency.request", 0);

	event_set_side(cancel, "src", SIDE_MCPTT);
	event_copy_key(cancel, session->leg.origin, "group");
	event_set_str(cancel, "user", or_else(initiator, event_str(raise, "user")));
	event_set_str(cancel, "level", level_names[LEVEL_NONE]);
	event_set_str(cancel, "was", level_names[event_level(raise)]);
	event_copy_key(cancel, raise, "constituent");
	hub_put(session->sessions->hub, cancel);
}

/* In a private call, a state that names nobody may be only what the radio has asked for. */
static bool is_news(const struct session *session, const struct event *state)
{
	const char *user = or_else(event_str(state, "user"), event_str(state, "initiator"));

	if (event_level(state) == LEVEL_NONE || is_ours(session->sessions->hub->site, user))
		return false;
	if (event_is(session->leg.origin, "private.request"))
		return user || event_level(state) > level_accepted(session);
	return event_is(session->leg.origin, "call.request") && !session->leg.is_focus;
}

void peer_state_take_info(struct session *session, struct sip_strans *strans)
{
	const struct event *origin = session->leg.origin;
	struct event *state = inbound_read(session->sessions->endpoint, strans, origin);

	if (!state)
		return;
	sip_strans_respond(strans, 200, NULL);
	if (event_has(state, "level")) {
		if (event_is(origin, "call.request") && !session->leg.is_focus &&
		    denies_raise(session, state))
			cancel_raise(session);
		session->is_partly_accepted = false;
	}
	if (is_news(session, state)) {
		event_set_str(state, "type", "emergency.request");
		event_copy_key(state, origin, "group");
		leg_name_sender(&session->leg, state);
	} else {
		event_set_str(state, "type", "sip.request");
	}
	hub_put(session->sessions->hub, state);
}
