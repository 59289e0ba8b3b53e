#include "mcptt/session.h"

#include "io/net.h"
#include "mcptt/inbound.h"
#include "mcptt/outbound.h"

/* Naming the leg */

static bool is_private(const struct event *event)
{
	return !party_known(event_party(event, ROLE_GROUP));
}

/* A radio is in one private call at a time, so that is filed under the radio. */
static char *call_key_of(const struct site *site, const struct event *event)
{
	struct party user = event_party(event, ROLE_USER);
	bool user_is_radio = party_known(user) && site_side_of(site, user) == SIDE_LMR;

	if (!is_private(event))
		return xstrdup(party_key(event_party(event, ROLE_GROUP)));
	return xasprintf("private %s",
			 party_key(user_is_radio ? user : event_party(event, ROLE_TARGET)));
}

/* As the focus, the member; as a participant, our radio or identity. "" stands for anyone. */
static const char *party_of(const struct site *site, const struct event *event)
{
	const char *user = event_str(event, "user"), *target = event_str(event, "target");
	struct group_config group = site_group(site, event_party(event, ROLE_GROUP));
	bool is_ours = event_side(event, "src") == SIDE_IWF;

	if (is_private(event))
		return "";
	if (group.home == HOME_LMR &&
	    (target ||
	     (is_ours && (event_is(event, "call.request") || event_is(event, "floor.taken") ||
			  event_is(event, "emergency.request")))))
		return or_else(target, "");
	if (group.home == HOME_LMR)
		return or_else(user, "");
	if (event_has(event, "leg"))
		return event_str(event, "leg");

	/* The server's invitation names our side as its target; all else of ours, as its user. */
	const char *ours = target					  ? target
			   : event_is(event, "call.response") || !is_ours ? NULL
									  : user;

	return ours && group.affiliation == AFFILIATE_EACH &&
			       site_side_of(site, (struct party){ .uri = ours }) == SIDE_LMR
		       ? ours
		       : site->identity;
}

static struct dict *legs_of(const struct sessions *sessions, const struct event *event)
{
	const char *known = dict_get(&sessions->private_keys, event_str(event, "session"));
	char *key = known ? xstrdup(known) : call_key_of(sessions->hub->site, event);
	struct dict *legs = dict_get(&sessions->calls, key);

	free(key);
	return legs;
}

void sessions_watch(struct sessions *sessions, const struct event *news)
{
	struct dict *keys = &sessions->private_keys;
	const char *session = event_str(news, "session"), *state = event_str(news, "state");

	if (streq(state, "started") || streq(state, "ended"))
		free(dict_remove(keys, session));
	if (session && streq(state, "started") && is_private(news))
		dict_put(keys, session, call_key_of(sessions->hub->site, news));
}

struct session *session_for(const struct sessions *sessions, const struct event *event)
{
	const struct dict *legs = legs_of(sessions, event);
	struct session *session =
		legs ? dict_get(legs, party_of(sessions->hub->site, event)) : NULL;

	/* What is about a user without a leg of its own goes by the one that they share. */
	if (legs && !session && !event_has(event, "target"))
		session = dict_get(legs, "");
	if (legs && !session && !event_has(event, "target"))
		session = dict_get(legs, sessions->hub->site->identity);
	return session;
}

void session_cease_being_leg(struct session *session)
{
	struct dict *calls = &session->sessions->calls;
	struct dict *legs = dict_get(calls, session->call_key);

	if (legs)
		dict_remove(legs, session->party);
	if (legs && legs->count == 0)
		free(dict_remove(calls, session->call_key));
	replace_string(&session->call_key, NULL);
	replace_string(&session->talker, NULL);
}

void session_become_leg(struct session *session, const struct event *event)
{
	struct sessions *sessions = session->sessions;
	struct dict *legs = legs_of(sessions, event);
	struct session *old = legs ? dict_get(legs, party_of(sessions->hub->site, event)) : NULL;

	/* A user who re-joins, or calls across our invitation, has no more use for the old dialog.
	 */
	if (old && old != session)
		session_release(old);
	session_cease_being_leg(session);
	session->call_key = call_key_of(sessions->hub->site, event);
	replace_string(&session->party, party_of(sessions->hub->site, event));
	if (!(legs = legs_of(sessions, event)))
		dict_put(&sessions->calls, session->call_key, legs = xalloc(sizeof(*legs)));
	dict_put(legs, session->party, session);
	session->media.context.is_server = session->is_focus;
	session->media.context.names_user =
		!is_private(event) && (!*session->party || !session->is_focus);
}

/* From the media plane */

static void label_private(const struct session *session, struct event *event)
{
	bool we_called = event_side(session->origin, "src") == SIDE_IWF;
	const char *radio = event_str(session->origin, we_called ? "user" : "target");
	const char *user = event_str(session->origin, we_called ? "target" : "user");
	bool is_about_radio =
		floor_event_is_from_server(event) && !event_is(event, "floor.idle") &&
		(!event_is(event, "floor.taken") || streq(event_str(event, "user"), radio));

	event_set_str(event, "user",
		      event_is(event, "floor.idle") ? NULL
		      : is_about_radio		    ? radio
						    : user);
	event_set_str(event, "target", is_about_radio ? user : radio);
}

/* The User ID of a floor message, if it is a URI of that side's. */
static const char *named_user(const struct session *session, const struct event *event,
			      enum side side, char uri[URI_MAX_LENGTH + 1])
{
	struct event *fields = event_object(event, "rtcp");
	struct diag ignored;
	bool valid =
		uri_canonical(or_else(event_str(fields, "user_id"), ""), uri, &ignored) == 0 &&
		site_side_of(session->sessions->hub->site, (struct party){ .uri = uri }) == side;

	event_free(fields);
	return valid ? uri : NULL;
}

/* A member's leg speaks for that member, whatever its messages claim. */
static void label_as_focus(struct session *session, struct event *event)
{
	char uri[URI_MAX_LENGTH + 1];

	if (!*session->party && (named_user(session, event, SIDE_MCPTT, uri) || !session->talker))
		replace_string(&session->talker,
			       or_else(named_user(session, event, SIDE_MCPTT, uri),
				       session->dialog.target));
	event_set_str(event, "user", *session->party ? session->party : session->talker);
}

static void label_as_participant(struct session *session, struct event *event)
{
	char uri[URI_MAX_LENGTH + 1];
	struct diag ignored;

	if (event_is(event, "floor.taken") || event_is(event, "floor.idle"))
		replace_string(
			&session->talker,
			uri_canonical(or_else(event_str(event, "user"), ""), uri, &ignored) == 0
				? uri
				: NULL);
	if (event_is(event, "floor.taken") || event_is(event, "floor.idle") ||
	    event_is(event, "media.frame")) {
		event_set_str(event, "user", session->talker);
		event_set_str(event, "target", session->party);
	} else {
		bool is_shared = streq(session->party, session->sessions->hub->site->identity);

		event_set_str(event, "user",
			      is_shared ? or_else(named_user(session, event, SIDE_LMR, uri),
						  session->party)
					: session->party);
		event_set_str(event, "leg", is_shared ? session->party : NULL);
	}
}

static void hang_up(struct session *session);

static void take_media_event(void *owner, struct event *event)
{
	struct session *session = owner;

	if (event_is(event, "media.drained") && session->state == SESSION_CLOSING)
		hang_up(session);
	if (event_is(event, "media.drained") || !session->call_key) {
		event_free(event);
		return;
	}
	if (is_private(session->origin)) {
		label_private(session, event);
	} else {
		event_set_str(event, "group", session->call_key);
		(session->is_focus ? label_as_focus : label_as_participant)(session, event);
	}
	hub_put(session->sessions->hub, event);
}

/* To the media plane */

static bool is_up(const struct session *session)
{
	return session && session->state == SESSION_UP;
}

void sessions_send_media(struct sessions *sessions, const struct event *event)
{
	const struct dict *legs = legs_of(sessions, event);
	struct session *session = legs ? legs->first->value : NULL;
	const char *talker = or_else(event_str(event, "user"), "?");

	if (!session || !event_is(event, "media.frame") || !session->is_focus ||
	    is_private(event)) {
		if (is_up(session = session_for(sessions, event)))
			media_send(&session->media, event);
		return;
	}

	json_t *targets = event_json(event, "targets");
	bool talker_shares_leg = event_side(event, "side") == SIDE_MCPTT && !dict_get(legs, talker);

	for (size_t i = 0; i < json_array_size(targets); i++)
		if (is_up(session = dict_get(legs, json_string_value(json_array_get(targets, i)))))
			media_send(&session->media, event);
	if (!targets)
		dict_foreach (session, legs)
			if (is_up(session) && !streq(session->party, talker) &&
			    (*session->party || !talker_shares_leg))
				media_send(&session->media, event);
	json_decref(targets);
}

/* Ending */

static void free_session(void *owner)
{
	struct session *session = owner;

	session_cease_being_leg(session);
	queue_remove(&session->sessions->all, session);
	timer_stop(&session->end);
	timer_stop(&session->refresh.timer);
	media_close(&session->media);
	event_free(session->origin);
	event_free(session->reason);
	free(session->party);
	free(session->identity);
	free(session);
}

void session_end(struct session *session)
{
	session->state = SESSION_CLOSING;
	session_cease_being_leg(session);
	query_stop(&session->query);
	if (session->strans && session->strans->status < 200)
		sip_strans_respond(session->strans, 487, NULL);
	sip_strans_disown(session->strans);
	sip_ctrans_disown(session->ctrans);
	session->strans = NULL;
	session->ctrans = NULL;
	sip_dialog_end(&session->dialog);
	timer_stop(&session->refresh.timer);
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
	bool was_leg = session->call_key != NULL;

	session_cease_being_leg(session);
	if (session->is_pre_established && was_leg && !session->sessions->hub->stopping) {
		session_disconnect(session);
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
	if (!session->origin || (!session->call_key && !session->query.ref))
		return;

	struct event *release =
		event_new(is_private(session->origin) && !event_is(session->origin, "call.request")
				  ? "private.release"
				  : "call.release",
			  0);

	event_set_side(release, "src", SIDE_MCPTT);
	if (session->call_key && !is_private(session->origin)) {
		event_set_str(release, "group", session->call_key);
		event_set_str(release, session->is_focus ? "user" : "target",
			      *session->party ? session->party : NULL);
	} else {
		for (enum role role = 0; role < ROLE_COUNT; role++)
			event_copy_key(release, session->origin, role_keys[role].uri);
		event_copy_key(release, session->origin, "session");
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
	} else if (!session_reinvite(session, NULL)) {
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
	timer_init(&session->end, hub_clock(sessions->hub), free_session, session);
	queue_push(&sessions->all, session);
	return session;
}

void sessions_close_all(struct sessions *sessions)
{
	for (size_t i = 0; i < sessions->all.count; i++)
		session_release(queue_at(&sessions->all, i));
}

bool sessions_are_sending(const struct sessions *sessions)
{
	const struct session *session;

	for (size_t i = 0; (session = queue_at(&sessions->all, i)); i++)
		if (session->media.lanes[0].source.pacer.waiting.count)
			return true;
	return false;
}

void sessions_free(struct sessions *sessions)
{
	for (struct session *session; (session = queue_at(&sessions->all, 0));) {
		session_end(session);
		free_session(session);
	}
	dict_clear(&sessions->private_keys, free);
}
