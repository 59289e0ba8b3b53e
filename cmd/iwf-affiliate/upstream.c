/*
 * The site and the roster say which affiliations the server should hold, and `belief` what it is
 * known to hold. converge() alone sends requests, and closes the difference. Everything else here
 * changes one of the two and calls touch(), so converge() runs once the line has been dealt with.
 *
 * An affiliation is in the store from the first request for it until the server is known not to
 * have it, so that one which is no longer wanted is ended after a restart too.
 */
#include "upstream.h"

#include "roster.h"
#include "table.h"

#define FIRST_RETRY SECONDS(2)
#define LAST_RETRY SECONDS(60)

/* A server that is reachable, and ignores this many de-affiliations, is left to keep it. */
#define MAX_LEAVE_TRIES 10

/* The others are renewed after the one that a call is waiting for. */
#define AUDIT_DELAY SECONDS(5)

enum belief {
	NOT_HELD,
	HELD,
	MAYBE_HELD,
};

enum question {
	ASKED_NOTHING,
	ASKED_TO_JOIN,
	ASKED_TO_LEAVE,
};

/* One affiliation at the server: a radio's own, or the IWF's on behalf of them all. */
struct upstream {
	char *key;
	struct group *group;
	struct party user;
	bool shared;

	enum belief belief;
	enum belief belief_before; /* the question */
	usec_t confirmed_at;	   /* USEC_NEVER unless the server's last word was yes */
	enum result refusal;	   /* if its last word was no */
	bool announced;		   /* later stages take a static affiliation to stand */
	bool stored;

	enum question question;
	int leave_tries;
	usec_t back_off;
	struct timer timer;   /* the wait for an answer, or for the next try */
	struct timer touched; /* of no length */
	struct queue waiting; /* the radios' requests, in order */
};

static struct affiliate *affiliate_of(const struct upstream *upstream)
{
	return upstream->group->affiliate;
}

/* What should be true */

/* Whether the site still affiliates the group's radios through this one. */
static bool is_current(const struct upstream *upstream)
{
	struct group_config config = group_config(upstream->group);

	return upstream_is_needed(&config) && !config.disabled &&
	       upstream->shared == (config.affiliation != AFFILIATE_EACH) &&
	       (!upstream->shared ||
		party_same(upstream->user, site_self(affiliate_of(upstream)->stage.site)));
}

static bool is_static(const struct upstream *upstream)
{
	return is_current(upstream) &&
	       group_config(upstream->group).affiliation == AFFILIATE_STATIC;
}

static bool is_wanted(const struct upstream *upstream)
{
	const struct group *group = upstream->group;

	return is_static(upstream) ||
	       (is_current(upstream) &&
		(upstream->shared ? group->radios > 0
				  : dict_get(&group->members, party_key(upstream->user)) != NULL));
}

/* The radios' requests */

static bool first_is(const struct upstream *upstream, const char *type)
{
	const struct event *request = queue_at(&upstream->waiting, 0);

	return request && event_is(request, type);
}

/* `verdict` is the server's response, if the result comes from one. */
static void answer_first(struct upstream *upstream, enum result result, const struct event *verdict)
{
	struct event *request = queue_pop(&upstream->waiting);

	stage_send(
		stage_relayed_response(&affiliate_of(upstream)->stage, request, result, verdict));
	if (result == RESULT_OK && event_is(request, "affiliation.request"))
		roster_add(affiliate_of(upstream), request, false);
	event_free(request);
}

/* These two return false if the server must answer first. */
static bool serve_affiliation(struct upstream *upstream)
{
	struct affiliate *affiliate = affiliate_of(upstream);
	enum result result = roster_admit(affiliate, queue_at(&upstream->waiting, 0));

	if (result != RESULT_OK || upstream->belief == HELD) {
		answer_first(upstream, result, NULL);
	} else if (is_static(upstream)) {
		/* It does not hang on any radio. A linked group's LMR half needs no server. */
		answer_first(upstream,
			     group_config(upstream->group).home == HOME_BOTH ? RESULT_OK
									     : upstream->refusal,
			     NULL);
	} else if (affiliate->link_down) {
		bool stands = upstream->confirmed_at != USEC_NEVER && is_wanted(upstream);

		answer_first(upstream, stands ? RESULT_OK : RESULT_LINK_DOWN, NULL);
	} else {
		return false;
	}
	return true;
}

static bool serve_deaffiliation(struct upstream *upstream)
{
	struct party radio = event_party(queue_at(&upstream->waiting, 0), ROLE_USER);
	struct member *member = dict_get(&upstream->group->members, party_key(radio));

	if (member)
		roster_remove(member, NULL);
	if (!upstream->shared && upstream->belief != NOT_HELD && !affiliate_of(upstream)->link_down)
		return false;
	answer_first(upstream, RESULT_OK, NULL);
	return true;
}

static void serve_requests(struct upstream *upstream)
{
	while (upstream->waiting.count &&
	       (first_is(upstream, "affiliation.request") ? serve_affiliation(upstream)
							  : serve_deaffiliation(upstream)))
		continue;
}

/* Converging */

static void set_question(struct upstream *upstream, enum question question)
{
	upstream->question = question;
	if (question == ASKED_NOTHING) {
		dict_remove(&affiliate_of(upstream)->awaited, upstream->key);
		timer_stop(&upstream->timer);
	} else {
		dict_put(&affiliate_of(upstream)->awaited, upstream->key, upstream);
		timer_start(&upstream->timer, ANSWER_TIMEOUT);
	}
}

static void set_stored(struct upstream *upstream, bool stored)
{
	struct store *store = writable_store(affiliate_of(upstream));

	if (store && stored != upstream->stored)
		table_set_upstream(store,
				   &(struct stored_upstream){ upstream->group->party,
							      upstream->user, upstream->shared },
				   stored);
	upstream->stored = stored;
}

static void ask(struct upstream *upstream, enum question question)
{
	bool joins = question == ASKED_TO_JOIN;
	struct event *request = group_event(upstream->group,
					    joins ? "affiliation.request" : "deaffiliation.request",
					    SIDE_MCPTT, NULL);

	event_set_party(request, ROLE_USER, upstream->user);
	stage_send(request);
	set_question(upstream, question);
	set_stored(upstream, true);
	upstream->belief_before = upstream->belief;
	upstream->belief = MAYBE_HELD;
	upstream->leave_tries = joins ? 0 : upstream->leave_tries + 1;
	if (!joins)
		upstream->confirmed_at = USEC_NEVER;
}

/* A static affiliation has no radio to announce it, yet a chat group must be joined. */
static void announce(struct upstream *upstream)
{
	bool stands = is_static(upstream) && upstream->refusal == RESULT_OK &&
		      (upstream->belief == HELD || upstream->announced);

	if (stands == upstream->announced)
		return;

	struct event *news = group_event(upstream->group, "affiliation.state", SIDE_IWF, NULL);

	event_set_party(news, ROLE_USER, upstream->user);
	event_set_bool(news, "affiliated", stands);
	event_set_side(news, "side", SIDE_IWF);
	stage_send(news);
	upstream->announced = stands;
}

static void free_upstream(struct upstream *upstream)
{
	while (upstream->waiting.count)
		event_free(queue_pop(&upstream->waiting));
	set_question(upstream, ASKED_NOTHING);
	timer_stop(&upstream->touched);
	dict_remove(&affiliate_of(upstream)->upstreams, upstream->key);
	group_release(upstream->group);
	party_free(&upstream->user);
	free(upstream->key);
	free(upstream);
}

/* Safe at any time, but may free the upstream. A radio's request does not wait for the back-off. */
static void converge(void *owner)
{
	struct upstream *upstream = owner;

	serve_requests(upstream);
	announce(upstream);
	if (upstream->question)
		return;

	bool wanted = is_wanted(upstream) || first_is(upstream, "affiliation.request");
	bool may_ask = !affiliate_of(upstream)->link_down &&
		       (upstream->waiting.count || !timer_running(&upstream->timer));

	if (!wanted && (upstream->belief == NOT_HELD ||
			(upstream->leave_tries >= MAX_LEAVE_TRIES && !upstream->waiting.count))) {
		set_stored(upstream, false);
		free_upstream(upstream);
	} else if (may_ask && !(wanted && upstream->belief == HELD)) {
		ask(upstream, wanted ? ASKED_TO_JOIN : ASKED_TO_LEAVE);
	}
}

static void touch(struct upstream *upstream)
{
	timer_start(&upstream->touched, 0);
}

/* What the server says */

/* The server will not have it: the radios that relied on this affiliation lose theirs. */
static void take_refusal(struct upstream *upstream, enum result result, const char *reason)
{
	struct group *group = upstream->group;
	struct member *member = dict_get(&group->members, party_key(upstream->user));

	upstream->belief = NOT_HELD;
	upstream->confirmed_at = USEC_NEVER;
	upstream->refusal = result;
	upstream->back_off = LAST_RETRY;
	if (!is_current(upstream) || is_static(upstream))
		return;
	if (upstream->shared)
		dict_foreach (member, &group->members)
			roster_remove(member, reason);
	else if (member)
		roster_remove(member, reason);
}

static void back_off(struct upstream *upstream)
{
	upstream->back_off = MIN(MAX(2 * upstream->back_off, FIRST_RETRY), LAST_RETRY);
	timer_start(&upstream->timer, upstream->back_off);
}

static bool may_pass(enum result result)
{
	return result_is_transient(result) || result == RESULT_UNAVAILABLE || result == RESULT_BUSY;
}

static void conclude(struct upstream *upstream, enum result result, const struct event *verdict)
{
	bool joined = upstream->question == ASKED_TO_JOIN;

	set_question(upstream, ASKED_NOTHING);
	if (joined)
		while (result != RESULT_OK && first_is(upstream, "affiliation.request"))
			answer_first(upstream, result, verdict);
	else if (first_is(upstream, "deaffiliation.request"))
		answer_first(upstream, result, verdict);

	if (may_pass(result)) {
		/* With no answer, it may be that only the answer was lost. */
		if (result != RESULT_TIMEOUT && result != RESULT_LINK_DOWN)
			upstream->belief = upstream->belief_before;
		back_off(upstream);
	} else if (!joined) {
		upstream->belief = NOT_HELD;
	} else if (result != RESULT_OK) {
		take_refusal(upstream, result, result_name(result));
		back_off(upstream);
	} else {
		upstream->belief = HELD;
		upstream->confirmed_at = affiliate_of(upstream)->stage.clock.now;
		upstream->refusal = RESULT_OK;
		upstream->back_off = 0;
	}
	touch(upstream);
}

static void timer_expired(void *owner)
{
	struct upstream *upstream = owner;

	if (upstream->question)
		conclude(upstream, RESULT_TIMEOUT, NULL);
	else
		touch(upstream);
}

/* Finding one */

static char *make_key(struct party group, struct party user)
{
	return xasprintf("%s %s", party_key(group), party_key(user));
}

static struct upstream *find(const struct dict *upstreams, struct party group, struct party user)
{
	char *key = make_key(group, user);
	struct upstream *upstream = dict_get(upstreams, key);

	free(key);
	return upstream;
}

/* Makes it if need be, and touches it. */
static struct upstream *get(struct group *group, struct party user, bool shared)
{
	struct affiliate *affiliate = group->affiliate;
	struct upstream *upstream = find(&affiliate->upstreams, group->party, user);

	if (!upstream) {
		upstream = xalloc(sizeof(*upstream));
		*upstream = (struct upstream){
			.key = make_key(group->party, user),
			.group = group_hold(group),
			.user = party_copy(user),
			.shared = shared,
			.confirmed_at = USEC_NEVER,
		};
		timer_init(&upstream->timer, &affiliate->stage.clock, timer_expired, upstream);
		timer_init(&upstream->touched, &affiliate->stage.clock, converge, upstream);
		dict_put(&affiliate->upstreams, upstream->key, upstream);
	}
	touch(upstream);
	return upstream;
}

/* The one that stands for this radio. */
static struct upstream *get_for(struct group *group, struct party radio)
{
	bool shared = group_config(group).affiliation != AFFILIATE_EACH;

	return get(group, shared ? site_self(group->affiliate->stage.site) : radio, shared);
}

/* What changes one */

static void radio_changed(struct group *group, struct party radio)
{
	struct group_config config = group_config(group);
	struct upstream *own = find(&group->affiliate->upstreams, group->party, radio);

	if (own)
		touch(own);
	if (upstream_is_needed(&config))
		get_for(group, radio);
}

static bool is_from(const struct event *request, struct party radio)
{
	return party_same(event_party(request, ROLE_USER), radio);
}

void upstream_request(struct affiliate *affiliate, const struct event *request)
{
	struct party radio = event_party(request, ROLE_USER);
	struct group *group = group_get(affiliate, event_party(request, ROLE_GROUP),
					event_list(request, "talkgroups"));
	struct queue *waiting = &get_for(group, radio)->waiting;
	size_t place = waiting->count;

	/* A radio that leaves waits for its own requests, and for no other's. */
	while (event_is(request, "deaffiliation.request") && place > 0 &&
	       !is_from(queue_at(waiting, place - 1), radio))
		place--;
	queue_insert(waiting, place, event_clone(request));
	group_release(group);
}

void upstream_withdraw(struct affiliate *affiliate, struct party radio, struct party except)
{
	struct upstream *upstream;

	dict_foreach (upstream, &affiliate->awaited) {
		if (party_same(upstream->group->party, except))
			continue;
		for (size_t left = upstream->waiting.count; left > 0; left--) {
			if (first_is(upstream, "affiliation.request") &&
			    is_from(queue_at(&upstream->waiting, 0), radio)) {
				answer_first(upstream, RESULT_CANCELLED, NULL);
				touch(upstream);
			} else {
				queue_push(&upstream->waiting, queue_pop(&upstream->waiting));
			}
		}
	}
}

void upstream_recall(struct affiliate *affiliate, struct queue *requests)
{
	struct upstream *upstream;

	dict_foreach (upstream, &affiliate->awaited)
		while (upstream->waiting.count)
			queue_push(requests, queue_pop(&upstream->waiting));
}

bool upstream_response(struct affiliate *affiliate, const struct event *response)
{
	enum question question =
		event_is(response, "affiliation.response") ? ASKED_TO_JOIN : ASKED_TO_LEAVE;
	struct party group = event_party(response, ROLE_GROUP);
	struct party user = event_party(response, ROLE_USER);
	struct upstream *upstream = find(&affiliate->awaited, group, user);

	if (!upstream && !(party_known(group) && party_known(user)))
		dict_foreach (upstream, &affiliate->awaited)
			if (upstream->question == question &&
			    party_fits(group, upstream->group->party) &&
			    party_fits(user, upstream->user))
				break;
	if (!upstream || upstream->question != question)
		return false;
	conclude(upstream, event_result(response), response);
	return true;
}

bool upstream_evicted(struct affiliate *affiliate, struct party group, struct party user)
{
	struct upstream *upstream = find(&affiliate->upstreams, group, user);

	if (!upstream || upstream->belief == NOT_HELD)
		return false;
	take_refusal(upstream, RESULT_FORBIDDEN, "evicted");
	if (!upstream->question)
		back_off(upstream);
	touch(upstream);
	return true;
}

static void doubt(struct upstream *upstream)
{
	if (upstream->belief == HELD)
		upstream->belief = MAYBE_HELD;
	touch(upstream);
}

/* A server that has forgotten one affiliation has probably restarted, and forgotten them all. */
static void audit(void *owner)
{
	struct affiliate *affiliate = owner;
	struct upstream *upstream;

	affiliate->next_audit = affiliate->stage.clock.now + LAST_RETRY;
	dict_foreach (upstream, &affiliate->upstreams)
		if (upstream->confirmed_at < affiliate->forgot_at)
			doubt(upstream);
}

/* The user is the leg's, or else its caller's; on a shared leg, that may be any radio. */
static bool carries(const struct upstream *upstream, const struct event *refusal)
{
	struct party user = event_party(refusal, ROLE_USER);

	if (event_has(refusal, "leg"))
		user = (struct party){ .uri = event_str(refusal, "leg") };
	return party_fits(event_party(refusal, ROLE_GROUP), upstream->group->party) &&
	       (upstream->shared || party_fits(user, upstream->user) ||
		party_same(event_party(refusal, ROLE_TARGET), upstream->user));
}

void upstream_forgotten(struct affiliate *affiliate, const struct event *refusal)
{
	usec_t now = affiliate->stage.clock.now;
	struct upstream *upstream;

	dict_foreach (upstream, &affiliate->upstreams) {
		if (upstream->belief != HELD || !carries(upstream, refusal))
			continue;
		upstream->confirmed_at = USEC_NEVER;
		doubt(upstream);
		affiliate->forgot_at = now;
		if (!timer_running(&affiliate->audit))
			timer_start_at(&affiliate->audit,
				       MAX(now + AUDIT_DELAY, affiliate->next_audit));
	}
}

static void add_if_static(struct affiliate *affiliate, const char *uri, const json_t *talkgroups)
{
	struct party party = { .uri = uri,
			       .lmr = json_string_value(json_array_get(talkgroups, 0)) };
	struct group_config config = site_group(affiliate->stage.site, party);

	if (!upstream_is_needed(&config) || config.affiliation != AFFILIATE_STATIC ||
	    !config.listed)
		return;

	char *list = talkgroups ? json_dumps(talkgroups, JSON_COMPACT) : NULL;
	struct group *group = group_get(affiliate, party, list);

	get(group, site_self(affiliate->stage.site), true);
	group_release(group);
	free(list);
}

void upstream_review(struct affiliate *affiliate, json_t *talkgroups_by_uri)
{
	struct upstream *upstream;
	json_t *talkgroups;
	const char *uri;

	json_object_foreach (talkgroups_by_uri, uri, talkgroups)
		add_if_static(affiliate, uri, talkgroups);

	/* Without iwf-map before us, the site file still has their URIs. */
	for (const struct dict_entry *entry = affiliate->stage.site->groups.first; entry;
	     entry = entry->next)
		if (is_mcptt_uri(entry->key))
			add_if_static(affiliate, entry->key, NULL);

	dict_foreach (upstream, &affiliate->upstreams) {
		if (!upstream->question)
			timer_stop(&upstream->timer);
		upstream->back_off = 0;
		upstream->leave_tries = 0;
		touch(upstream);
	}
}

/* The server may restart meanwhile, and forget everything. */
void upstream_link_down(struct affiliate *affiliate)
{
	struct upstream *upstream;

	affiliate->link_down = true;
	dict_foreach (upstream, &affiliate->upstreams) {
		if (upstream->question)
			conclude(upstream, RESULT_LINK_DOWN, NULL);
		upstream->leave_tries = 0;
		doubt(upstream);
	}
}

/* Starting and stopping */

void upstream_init(struct affiliate *affiliate)
{
	affiliate->radio_changed = radio_changed;
	timer_init(&affiliate->audit, &affiliate->stage.clock, audit, affiliate);
}

static void restore_upstream(void *context, const struct stored_upstream *row)
{
	struct group *group = group_get(context, row->group, NULL);

	get(group, row->user, row->shared)->stored = true;
	group_release(group);
}

/* Nothing is asked until the link is up, or it is plain that no link.up is coming. */
void upstream_restore(struct affiliate *affiliate)
{
	struct upstream *upstream;

	if (affiliate->store)
		table_read_upstreams(affiliate->store, restore_upstream, affiliate);
	dict_foreach (upstream, &affiliate->upstreams) {
		upstream->belief = MAYBE_HELD;
		upstream->confirmed_at = affiliate->stage.clock.now;
		timer_start(&upstream->timer, ANSWER_TIMEOUT);
	}
}

void upstream_free_all(struct affiliate *affiliate)
{
	struct upstream *upstream;

	timer_stop(&affiliate->audit);
	dict_foreach (upstream, &affiliate->upstreams)
		free_upstream(upstream);
}
