#include "upstream.h"

#include "base/queue.h"
#include "roster.h"

#define RETRY_DELAY SECONDS(60)

enum question {
	ASKED_NOTHING,
	ASKED_TO_JOIN,
	ASKED_TO_LEAVE,
};

/* One affiliation at the server: a radio's own, or the IWF's on behalf of them all. */
struct upstream {
	struct affiliate *affiliate;
	char *key;
	struct party group;
	struct party user;
	bool shared;
	bool held;  /* as far as we know, the server has it */
	bool stale; /* that knowledge is from before a restart or the loss of the link */
	enum question question;
	struct timer timer;   /* the wait for an answer, or for the next try */
	struct queue waiting; /* the radios' requests, in order */
};

static struct group_config config_of(const struct upstream *upstream)
{
	return site_group(upstream->affiliate->stage.site, upstream->group);
}

static bool is_standing(const struct upstream *upstream)
{
	return upstream->shared && config_of(upstream).affiliation == AFFILIATE_STATIC;
}

static bool is_wanted(const struct upstream *upstream)
{
	struct group_config config = config_of(upstream);
	const struct roster *roster =
		dict_get(&upstream->affiliate->groups, party_key(upstream->group));

	if (config.home == HOME_LMR || config.disabled)
		return false;
	if (!upstream->shared)
		return config.affiliation == AFFILIATE_EACH &&
		       roster_find(upstream->affiliate, upstream->group, upstream->user);
	return is_standing(upstream) ||
	       (config.affiliation == AFFILIATE_FIRST && roster && roster->radios);
}

static void set_question(struct upstream *upstream, enum question question)
{
	upstream->question = question;
	if (question == ASKED_NOTHING) {
		dict_remove(&upstream->affiliate->awaited, upstream->key);
		timer_stop(&upstream->timer);
	} else {
		dict_put(&upstream->affiliate->awaited, upstream->key, upstream);
		timer_start(&upstream->timer, ANSWER_TIMEOUT);
	}
}

static void ask(struct upstream *upstream, enum question question)
{
	struct event *request = stage_event(&upstream->affiliate->stage,
					    question == ASKED_TO_JOIN ? "affiliation.request"
								      : "deaffiliation.request",
					    SIDE_MCPTT, upstream->group);

	event_set_party(request, ROLE_USER, upstream->user);
	stage_send(request);
	set_question(upstream, question);
}

/* A standing affiliation has no radio to announce it, yet a chat group must be joined. */
static void set_held(struct upstream *upstream, bool held)
{
	if (held != upstream->held && is_standing(upstream)) {
		struct event *news = stage_event(&upstream->affiliate->stage, "affiliation.state",
						 SIDE_IWF, upstream->group);

		event_set_party(news, ROLE_USER, upstream->user);
		event_set_bool(news, "affiliated", held);
		event_set_side(news, "side", SIDE_IWF);
		stage_send(news);
	}
	upstream->held = held;
	upstream->stale = false;
}

static bool first_is(const struct upstream *upstream, const char *type)
{
	const struct event *request = queue_at(&upstream->waiting, 0);

	return request && event_is(request, type);
}

/* `verdict` is the server's response, if the result comes from one. */
static void answer_first(struct upstream *upstream, enum result result, const struct event *verdict)
{
	struct event *request = queue_pop(&upstream->waiting);

	stage_send(stage_relayed_response(&upstream->affiliate->stage, request, result, verdict));
	if (result == RESULT_OK && event_is(request, "affiliation.request"))
		roster_add(upstream->affiliate, request, false);
	event_free(request);
}

static void serve_affiliation(struct upstream *upstream)
{
	bool down = upstream->affiliate->link_down;

	/* While the link is down, what is wanted already will be made good when it is up again. */
	if (is_standing(upstream) || (down ? is_wanted(upstream) : upstream->held))
		answer_first(upstream, RESULT_OK, NULL);
	else if (down)
		answer_first(upstream, RESULT_LINK_DOWN, NULL);
	else
		ask(upstream, ASKED_TO_JOIN);
}

static void serve_deaffiliation(struct upstream *upstream)
{
	struct party radio = event_party(queue_at(&upstream->waiting, 0), ROLE_USER);
	struct member *member = roster_find(upstream->affiliate, upstream->group, radio);

	if (member)
		roster_remove(member, NULL);
	if (!upstream->shared && upstream->held && !upstream->affiliate->link_down)
		ask(upstream, ASKED_TO_LEAVE);
	else
		answer_first(upstream, RESULT_OK, NULL);
}

static void free_upstream(struct upstream *upstream)
{
	while (upstream->waiting.count)
		event_free(queue_pop(&upstream->waiting));
	set_question(upstream, ASKED_NOTHING);
	dict_remove(&upstream->affiliate->upstreams, upstream->key);
	party_free(&upstream->group);
	party_free(&upstream->user);
	free(upstream->key);
	free(upstream);
}

/* Serves the waiting requests in order, then asks for what is wanted. May free the upstream. */
static void advance(struct upstream *upstream)
{
	while (upstream->waiting.count && (!upstream->question || is_standing(upstream))) {
		if (first_is(upstream, "affiliation.request"))
			serve_affiliation(upstream);
		else
			serve_deaffiliation(upstream);
	}
	if (upstream->question)
		return;

	bool wanted = is_wanted(upstream);

	if (!wanted && !upstream->held)
		free_upstream(upstream);
	else if (wanted != upstream->held && !upstream->affiliate->link_down &&
		 !timer_running(&upstream->timer))
		ask(upstream, wanted ? ASKED_TO_JOIN : ASKED_TO_LEAVE);
}

/* The server will not have them: the radios that relied on this affiliation lose theirs. */
static void remove_radios(struct upstream *upstream, const char *reason)
{
	struct roster *roster = dict_get(&upstream->affiliate->groups, party_key(upstream->group));
	struct member *member = roster_find(upstream->affiliate, upstream->group, upstream->user);

	if (member)
		roster_remove(member, reason);
	else if (roster && upstream->shared && !is_standing(upstream))
		dict_foreach (member, &roster->members)
			roster_remove(member, reason);
}

static void conclude(struct upstream *upstream, enum result result, const struct event *verdict)
{
	enum question question = upstream->question;

	set_question(upstream, ASKED_NOTHING);
	set_held(upstream, question == ASKED_TO_JOIN && result == RESULT_OK);

	if (question == ASKED_TO_LEAVE) {
		if (!upstream->shared && first_is(upstream, "deaffiliation.request"))
			answer_first(upstream, result, verdict);
	} else if (result != RESULT_OK) {
		while (first_is(upstream, "affiliation.request"))
			answer_first(upstream, result, verdict);
		if (!result_is_transient(result))
			remove_radios(upstream, result_name(result));
		if (is_wanted(upstream) && !upstream->affiliate->link_down)
			timer_start(&upstream->timer, RETRY_DELAY);
	}
	advance(upstream);
}

static void timer_expired(void *owner)
{
	struct upstream *upstream = owner;

	if (upstream->question)
		conclude(upstream, RESULT_TIMEOUT, NULL);
	else
		advance(upstream);
}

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

/* The upstream that stands for this radio, made if need be; NULL if the group has none. */
static struct upstream *upstream_for(struct affiliate *affiliate, struct party group,
				     struct party radio)
{
	struct group_config config = site_group(affiliate->stage.site, group);
	bool shared = config.affiliation != AFFILIATE_EACH;
	struct party user = shared ? site_self(affiliate->stage.site) : radio;

	if (config.home == HOME_LMR || config.affiliation == AFFILIATE_IMPLICIT)
		return NULL;

	struct upstream *upstream = find(&affiliate->upstreams, group, user);

	if (upstream)
		return upstream;
	upstream = xalloc(sizeof(*upstream));
	*upstream = (struct upstream){
		.affiliate = affiliate,
		.key = make_key(group, user),
		.group = party_copy(group),
		.user = party_copy(user),
		.shared = shared,
	};
	timer_init(&upstream->timer, &affiliate->stage.clock, timer_expired, upstream);
	dict_put(&affiliate->upstreams, upstream->key, upstream);
	return upstream;
}

void upstream_request(struct affiliate *affiliate, const struct event *request)
{
	struct upstream *upstream = upstream_for(affiliate, event_party(request, ROLE_GROUP),
						 event_party(request, ROLE_USER));

	queue_push(&upstream->waiting, event_clone(request));
	advance(upstream);
}

void upstream_withdraw(struct affiliate *affiliate, struct party radio)
{
	struct upstream *upstream;

	dict_foreach (upstream, &affiliate->awaited) {
		for (size_t left = upstream->waiting.count; left > 0; left--) {
			if (first_is(upstream, "affiliation.request") &&
			    party_same(event_party(queue_at(&upstream->waiting, 0), ROLE_USER),
				       radio))
				answer_first(upstream, RESULT_CANCELLED, NULL);
			else
				queue_push(&upstream->waiting, queue_pop(&upstream->waiting));
		}
	}
}

void upstream_update(struct affiliate *affiliate, struct party group, struct party radio)
{
	struct upstream *upstream = upstream_for(affiliate, group, radio);

	if (upstream)
		advance(upstream);
}

void upstream_restore(struct affiliate *affiliate, struct party group, struct party radio)
{
	struct upstream *upstream = upstream_for(affiliate, group, radio);

	if (upstream)
		upstream->held = upstream->stale = !is_standing(upstream);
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
			if (upstream->question == question && party_fits(group, upstream->group) &&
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

	if (!upstream || !upstream->held)
		return false;
	set_held(upstream, false);
	remove_radios(upstream, "evicted");
	if (is_standing(upstream) && !upstream->question)
		timer_start(&upstream->timer, RETRY_DELAY);
	advance(upstream);
	return true;
}

static void add_standing_groups(struct affiliate *affiliate, const struct event *cause)
{
	const struct site *site = affiliate->stage.site;
	json_t *lmr_names = event_json(cause, "group_talkgroups");
	const char *uri;
	json_t *lmr;

	json_object_foreach (lmr_names, uri, lmr) {
		struct party group = { .uri = uri,
				       .lmr = json_string_value(json_array_get(lmr, 0)) };

		if (site_group(site, group).affiliation == AFFILIATE_STATIC)
			upstream_for(affiliate, group, site_self(site));
	}
	json_decref(lmr_names);

	/* Without iwf-map before us, the site file still has their URIs. */
	for (const struct dict_entry *entry = site->groups.first; entry; entry = entry->next) {
		const struct group_config *config = entry->value;

		if (config->affiliation == AFFILIATE_STATIC && is_mcptt_uri(entry->key))
			upstream_for(affiliate, (struct party){ .uri = entry->key },
				     site_self(site));
	}
}

void upstream_review(struct affiliate *affiliate, const struct event *cause)
{
	bool link_came_up = event_is(cause, "link.up");
	struct upstream *upstream;
	struct roster *roster;
	struct member *member;

	affiliate->link_down &= !link_came_up;
	add_standing_groups(affiliate, cause);
	dict_foreach (roster, &affiliate->groups)
		dict_foreach (member, &roster->members)
			if (member->side == SIDE_LMR)
				upstream_for(affiliate, roster->group, member->user);

	dict_foreach (upstream, &affiliate->upstreams) {
		/* The server may have restarted meanwhile, and forgotten everything. */
		if (link_came_up && (upstream->stale || !upstream->held) && !upstream->question &&
		    is_wanted(upstream))
			ask(upstream, ASKED_TO_JOIN);
		advance(upstream);
	}
}

void upstream_link_down(struct affiliate *affiliate)
{
	struct upstream *upstream;

	affiliate->link_down = true;
	while (affiliate->awaited.first)
		conclude(affiliate->awaited.first->value, RESULT_LINK_DOWN, NULL);
	dict_foreach (upstream, &affiliate->upstreams) {
		timer_stop(&upstream->timer);
		upstream->stale = true;
	}
}

void upstream_free_all(struct affiliate *affiliate)
{
	struct upstream *upstream;

	dict_foreach (upstream, &affiliate->upstreams)
		free_upstream(upstream);
}
