/* The stage: checks each request, and answers it here or hands it to upstream.c. */
#include "filter.h"

#include "renaming.h"
#include "roster.h"
#include "table.h"
#include "upstream.h"

static void respond(struct affiliate *affiliate, const struct event *request, enum result result)
{
	struct event *response = stage_response(&affiliate->stage, request, result);

	/* The owner of a group refuses every affiliation with a plain 403 (TS 24.379 9.2.2.3.3). */
	if (result != RESULT_OK && event_has(response, "status")) {
		event_set_int(response, "status", 403);
		event_remove(response, "warning");
	}
	stage_send(response);
}

static struct group_config config_of(const struct affiliate *affiliate, const struct event *event)
{
	return site_group(affiliate->stage.site, event_party(event, ROLE_GROUP));
}

static bool goes_upstream(const struct affiliate *affiliate, const struct event *request)
{
	struct group_config config = config_of(affiliate, request);

	return event_side(request, "src") == SIDE_LMR && upstream_is_needed(&config) &&
	       !event_unmapped(request, ROLE_GROUP);
}

static void affiliate_user(void *state, const struct event *request)
{
	struct affiliate *affiliate = state;
	struct party user = event_party(request, ROLE_USER);
	enum result result = roster_admit(affiliate, request);

	/* A late answer about the group that it has left must not take the radio back there. */
	if (result == RESULT_OK && event_side(request, "src") == SIDE_LMR &&
	    site_system(affiliate->stage.site, user, ID_USER)->single_group)
		upstream_withdraw(affiliate, user, event_party(request, ROLE_GROUP));

	if (result == RESULT_OK && goes_upstream(affiliate, request)) {
		upstream_request(affiliate, request);
		return;
	}
	respond(affiliate, request, result);
	if (result == RESULT_OK)
		roster_add(affiliate, request, false);
}

/* A request without a group is a de-registration, which leaves them all. */
static void deregister_user(struct affiliate *affiliate, const struct event *request)
{
	const struct dict *memberships =
		dict_get(&affiliate->by_user, party_key(event_party(request, ROLE_USER)));
	struct member *member;

	respond(affiliate, request, RESULT_OK);
	upstream_withdraw(affiliate, event_party(request, ROLE_USER), (struct party){ 0 });
	if (memberships)
		dict_foreach (member, memberships)
			if (member->side == event_side(request, "src"))
				roster_remove(member, NULL);
}

static void deaffiliate_user(void *state, const struct event *request)
{
	struct affiliate *affiliate = state;
	struct party group = event_party(request, ROLE_GROUP);
	struct party user = event_party(request, ROLE_USER);
	struct member *member = roster_find(affiliate, group, user);

	if (!party_known(group)) {
		deregister_user(affiliate, request);
	} else if (event_unmapped(request, ROLE_GROUP) && !member) {
		respond(affiliate, request, RESULT_UNKNOWN_GROUP);
	} else if (goes_upstream(affiliate, request)) {
		upstream_request(affiliate, request);
	} else if (event_side(request, "src") == SIDE_MCPTT &&
		   config_of(affiliate, request).home != HOME_LMR) {
		respond(affiliate, request,
			upstream_evicted(affiliate, group, user) ? RESULT_OK : RESULT_WRONG_HOME);
	} else if (member && member->side != event_side(request, "src")) {
		respond(affiliate, request, RESULT_FORBIDDEN);
	} else {
		respond(affiliate, request, RESULT_OK);
		if (member)
			roster_remove(member, NULL);
	}
}

static void take_response(void *state, const struct event *response)
{
	struct affiliate *affiliate = state;

	if (!upstream_response(affiliate, response))
		stage_unexpected(&affiliate->stage, "no such request is waiting");
}

/* What any line may show. The requests that this calls for go out ahead of the line. */
static void observe(void *state, struct event *event)
{
	struct affiliate *affiliate = state;
	enum side side = event_side(event, "src");

	if ((side != SIDE_MCPTT && side != SIDE_LMR) || !event_type_is_ours(event) ||
	    event_bool(event, "repeat", false))
		return;
	rename_as_in(affiliate, event);
	if (side == SIDE_MCPTT && streq(strchr(event_type(event), '.'), ".response") &&
	    event_result(event) == RESULT_NOT_AFFILIATED)
		upstream_forgotten(affiliate, event);
	clock_advance(&affiliate->stage.clock, affiliate->stage.clock.now);
}

/* TS 24.379 9.1: to join a chat group, or to raise an emergency on a group, is to affiliate. */
static void affiliate_implicitly(void *state, struct event *request)
{
	struct affiliate *affiliate = state;
	struct group_config config = config_of(affiliate, request);
	struct party user = event_party(request, ROLE_USER);
	const char *kind = call_kind_names[config.kind];

	observe(affiliate, request);
	if (!party_known(event_party(request, ROLE_GROUP)) || !party_known(user) ||
	    event_has(request, "session") || config.home != HOME_LMR)
		return;
	if (event_is(request, "alert.request")
		    ? !event_bool(request, "active", true)
		    : event_level_asked(request) == LEVEL_NONE &&
			      !(config.kind == KIND_CHAT && event_is(request, "call.request")))
		return;
	if (streq(or_else(event_str(request, "kind"), kind), kind) &&
	    site_admit(affiliate->stage.site, request) == RESULT_OK &&
	    site_member(&config, user)->may_join)
		roster_add(affiliate, request, true);
}

static void link_up(void *state, const struct event *event)
{
	struct affiliate *affiliate = state;
	json_t *talkgroups = event_json(event, "group_talkgroups");

	affiliate->link_down = false;
	rename_groups(affiliate, talkgroups);
	upstream_review(affiliate, talkgroups);
	json_decref(talkgroups);
}

static void link_down(void *state, const struct event *event)
{
	upstream_link_down(state);
}

/* A request that is waiting is judged again, by the new site. */
static void change_site(void *state, const struct event *event)
{
	struct affiliate *affiliate = state;
	json_t *talkgroups = event_json(event, "group_talkgroups");
	struct queue requests = { 0 };
	struct event *request;

	upstream_recall(affiliate, &requests);
	rename_groups(affiliate, talkgroups);
	roster_review(affiliate);
	upstream_review(affiliate, talkgroups);
	json_decref(talkgroups);
	while ((request = queue_pop(&requests))) {
		if (event_is(request, "affiliation.request"))
			affiliate_user(affiliate, request);
		else
			deaffiliate_user(affiliate, request);
		event_free(request);
	}
}

static void restore(void *state)
{
	roster_restore(state);
	upstream_restore(state);
}

static void commit(void *state)
{
	store_commit(((struct affiliate *)state)->store);
}

static size_t count_held(const void *state)
{
	const struct affiliate *affiliate = state;

	return affiliate->groups.count + affiliate->by_user.count + affiliate->upstreams.count;
}

static const struct stage_handler handlers[] = {
	{ "affiliation.request", FROM_SIDES, NEEDS_GROUP | NEEDS_USER, observe, affiliate_user },
	{ "deaffiliation.request", FROM_SIDES, NEEDS_USER, observe, deaffiliate_user },
	{ "affiliation.response", FROM_SIDES, .after = take_response },
	{ "deaffiliation.response", FROM_SIDES, .after = take_response },
	{ "call.request", FROM_MCPTT, .before = affiliate_implicitly },
	{ "emergency.request", FROM_MCPTT, .before = affiliate_implicitly },
	{ "alert.request", FROM_MCPTT, .before = affiliate_implicitly },
	{ "link.up", FROM_MCPTT, .after = link_up },
	{ "link.down", FROM_MCPTT, .after = link_down },
	{ "site.reload", FROM_ANY, .after = change_site },
	{ NULL, FROM_ANY, .before = observe },
	{ 0 },
};

int run_filter(struct invocation *invocation)
{
	static const struct stage_def def = {
		.handlers = handlers,
		.announce = restore,
		.commit = commit,
		.count_held = count_held,
	};
	struct affiliate affiliate = { 0 };

	stage_init(&affiliate.stage, invocation);
	upstream_init(&affiliate);
	affiliate.store = store_open_for_stage(invocation->db_path, affiliate.stage.persist,
					       &affiliation_schema);

	int status = stage_run(&affiliate.stage, &def, &affiliate);

	upstream_free_all(&affiliate);
	roster_free_all(&affiliate);
	store_close(affiliate.store);
	stage_free(&affiliate.stage);
	return status;
}
