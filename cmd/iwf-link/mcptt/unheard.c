/*
 * Floor control has one way to say it, which ends the burst: Floor Revoke, or where the peer is the
 * server of a private call, Floor Revoke Request. So it is said only if no listener is left. The
 * stages refuse for one side or talkgroup at a time, and the verdict waits a moment for the others.
 */
#include "mcptt/unheard.h"

#include "io/report_once.h"

#define SETTLING_TIME MILLISECONDS(60)

/* TS 24.380 8.2.10.2 */
static const struct {
	const char *reason;
	int cause;
	bool is_for_all; /* it holds for every listener, and not only for those that it names */
} causes[] = {
	{ "no_listener", 1, true },
	{ "encryption_required", 3, true },
	{ "encryption_forbidden", 3, true },
	{ NULL, 6, false },
};

/* Whom one burst reaches. */
struct reach {
	struct unheard *unheard;
	char *key;
	struct dict talkgroups; /* those that get it */
	bool members_miss_it;
	struct event *refusal;
	size_t row; /* of causes[] */
	int revokes_sent;
	struct timer timer;
};

static char *key_of(const struct event *event)
{
	return xasprintf("%s %s", event_call_key(event), party_key(event_party(event, ROLE_USER)));
}

static void free_reach(void *value)
{
	struct reach *reach = value;

	timer_stop(&reach->timer);
	dict_clear(&reach->talkgroups, NULL);
	event_free(reach->refusal);
	free(reach->key);
	free(reach);
}

static bool somebody_hears(const struct reach *reach, const struct session *session)
{
	const struct dict *legs = legs_of_call(&session->sessions->legs, reach->refusal);
	bool has_members =
		!call_is_private(reach->refusal) && (legs->count > 1 || !*session->leg.party);

	/* What a server's talker says, the server's own users hear. */
	if (!session->leg.is_focus && !call_is_private(reach->refusal))
		return true;
	return !causes[reach->row].is_for_all &&
	       (reach->talkgroups.count || (has_members && !reach->members_miss_it));
}

static void send_revoke(const struct reach *reach, struct session *session)
{
	struct media *media = &session->media;

	if (!media->context.is_server) {
		media_send_fields(media, json_pack("{ss sb sI ss*}", "message",
						   "floor_revoke_request", "ack_required", false,
						   "ssrc", (json_int_t)media->context.ssrc,
						   "revoke_request_user_id",
						   event_str(reach->refusal, "user")));
		return;
	}

	struct event *revoke = event_clone(reach->refusal);

	event_set_str(revoke, "type", "floor.revoke");
	event_set_int(revoke, "cause", causes[reach->row].cause);
	event_set_str(revoke, "phrase", event_str(reach->refusal, "reason"));
	playout_put(&media->playout, revoke);
	event_free(revoke);
}

/* Repeated as by T8, until the talker releases the floor and so ends the burst. */
static void tell_talker(void *owner)
{
	struct reach *reach = owner;
	struct sessions *sessions = reach->unheard->sessions;
	const struct floor_timers *timers = &sessions->hub->site->floor_timers;
	struct session *session = session_for(sessions, reach->refusal);

	if (!session || session->state != SESSION_UP)
		return;
	if (somebody_hears(reach, session) || !session->media.remote.floor.address.port) {
		report_once(
			"%s: not all listeners hear an MCPTT talker (%s), who cannot be told so",
			or_else(event_str(reach->refusal, "group"), "a private call"),
			or_else(event_str(reach->refusal, "reason"), "refused"));
		return;
	}
	send_revoke(reach, session);
	if (++reach->revokes_sent < timers->c8)
		timer_start(&reach->timer, timers->t8);
}

static void take_refusal(struct reach *reach, const struct event *refusal)
{
	event_free(reach->refusal);
	reach->refusal = event_clone(refusal);
	for (reach->row = 0; causes[reach->row].reason; reach->row++)
		if (streq(causes[reach->row].reason, event_str(refusal, "reason")))
			break;
	if (!timer_running(&reach->timer))
		timer_start(&reach->timer, SETTLING_TIME);
}

static void set_heard(struct reach *reach, const struct event *event, bool is_heard)
{
	const char *talkgroup = or_else(event_str(event, "lmr_group"), "");

	if (event_side(event, "side") == SIDE_MCPTT)
		reach->members_miss_it = !is_heard;
	else if (is_heard)
		dict_put(&reach->talkgroups, talkgroup, reach);
	else
		dict_remove(&reach->talkgroups, talkgroup);
}

/* A burst shorter than the settling time is told of all the same. */
static void end_burst(struct reach *reach)
{
	if (timer_running(&reach->timer) && !reach->revokes_sent)
		tell_talker(reach);
	free_reach(dict_remove(&reach->unheard->talkers, reach->key));
}

static void end_call(struct unheard *unheard, const struct event *news)
{
	char *prefix = xasprintf("%s ", event_call_key(news));
	struct reach *reach;

	dict_foreach (reach, &unheard->talkers)
		if (starts_with(reach->key, prefix))
			end_burst(reach);
	free(prefix);
}

void unheard_follow(struct unheard *unheard, const struct event *event)
{
	struct hub_port *hub = unheard->sessions->hub;
	bool is_whole = !event_has(event, "targets") && !event_bool(event, "partial", false);
	char *key = key_of(event);
	struct reach *reach = dict_get(&unheard->talkers, key);

	if (event_is(event, "call.state")) {
		if (streq(event_str(event, "state"), "ended"))
			end_call(unheard, event);
	} else if (event_is(event, "media.burst")) {
		if (reach)
			end_burst(reach);
	} else if (is_whole &&
		   site_side_of(hub->site, event_party(event, ROLE_USER)) == SIDE_MCPTT) {
		if (!reach) {
			reach = xalloc(sizeof(*reach));
			*reach = (struct reach){ .unheard = unheard, .key = xstrdup(key) };
			timer_init(&reach->timer, hub_clock(hub), tell_talker, reach);
			dict_put(&unheard->talkers, key, reach);
		}
		set_heard(reach, event, !event_list_is_empty(event, "routes"));
		if (event_is(event, "media.refused"))
			take_refusal(reach, event);
	}
	free(key);
}

void unheard_free(struct unheard *unheard)
{
	dict_clear(&unheard->talkers, free_reach);
}
