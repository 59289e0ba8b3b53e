/*
 * iwf-groupcall decides whether a new group stands, and its verdict never comes back to this stage.
 * So the verdict is inferred from what does pass: the request, and the answers of the parties who
 * are asked. It stands when all have agreed, and fails when one refuses. Silence proves less, since
 * iwf-groupcall may have refused a request, or left out a constituent, without asking anyone.
 *
 * Where the evidence leaves a doubt, the leases are kept: a talkgroup is never given back at once
 * unless its group is known not to stand, and never held for good unless it is known to.
 */
#include "regroups.h"

#include "base/text.h"

#define MCPTT_SIDE "mcptt"

enum verdict {
	VERDICT_FAILED,	  /* its leases are given back */
	VERDICT_UNNEEDED, /* no lent talkgroup was accepted: they expire as any others */
	VERDICT_DOUBTFUL, /* it may stand: they are prolonged */
	VERDICT_STANDS,	  /* they are held until it is cancelled */
};

static const char *const verdict_names[] = { "failed", "unneeded", "doubtful", "stands", NULL };

struct regroup {
	struct regroups *regroups;
	char *uri;
	enum side owner;
	bool temporary;
	json_t *constituents;
	enum verdict verdict; /* while it is negotiated: if nothing more is heard */

	/* The negotiation, which lasts while the timer runs */
	struct timer timer;
	struct dict awaited;  /* those who may be asked, by talkgroup or as MCPTT_SIDE */
	struct dict agreed;   /* those who have said yes */
	bool asks_all;	      /* it cannot stand without every one of them */
	bool asks_status;     /* a groupstatus.request may come first */
	bool refused;	      /* it is over, but answers may still come */
	bool crossed;	      /* answers may belong to an earlier request, and prove nothing */
	usec_t agreed_before; /* a later yes may have come too late */
};

static struct stage *stage_of(const struct regroup *regroup)
{
	return regroup->regroups->leases->stage;
}

/* The records */

static void index_constituents(struct regroups *regroups)
{
	const struct regroup *regroup;

	dict_clear(&regroups->by_constituent, NULL);
	dict_foreach (regroup, &regroups->by_uri) {
		for (size_t i = 0; i < json_array_size(regroup->constituents); i++) {
			const char *uri =
				json_string_value(json_array_get(regroup->constituents, i));

			if (uri && !regroup->refused &&
			    (regroup->verdict == VERDICT_STANDS ||
			     !dict_get(&regroups->by_constituent, uri)))
				dict_put(&regroups->by_constituent, uri, regroup->uri);
		}
	}
}

static void save(const struct regroup *regroup)
{
	json_t *record = json_pack("{ss sb ss sO}", "side", side_names[regroup->owner], "temporary",
				   regroup->temporary, "verdict", verdict_names[regroup->verdict],
				   "groups", regroup->constituents);

	leases_save_claim(regroup->regroups->leases, regroup->uri, ID_GROUP, record);
	json_decref(record);
}

static void free_regroup(struct regroup *regroup)
{
	dict_remove(&regroup->regroups->by_uri, regroup->uri);
	timer_stop(&regroup->timer);
	dict_clear(&regroup->awaited, NULL);
	dict_clear(&regroup->agreed, NULL);
	json_decref(regroup->constituents);
	free(regroup->uri);
	free(regroup);
}

/* Makes the leases what the verdict calls for. The record goes unless it has more to do. */
static void apply_verdict(struct regroup *regroup)
{
	struct regroups *regroups = regroup->regroups;
	struct leases *leases = regroups->leases;
	bool may_stand = regroup->verdict >= VERDICT_DOUBTFUL;

	if (regroup->verdict == VERDICT_FAILED)
		leases_end_group(leases, regroup->uri, regroup->owner);
	leases_hold_group(leases, regroup->uri, regroup->verdict == VERDICT_STANDS);
	leases_prolong(leases, regroup->uri, ID_GROUP, regroup->verdict == VERDICT_DOUBTFUL);
	if (may_stand)
		save(regroup);
	else
		leases_save_claim(leases, regroup->uri, ID_GROUP, NULL);
	if (!may_stand && !timer_running(&regroup->timer))
		free_regroup(regroup);
	index_constituents(regroups);
}

static void conclude(void *owner)
{
	struct regroup *regroup = owner;

	timer_stop(&regroup->timer);
	dict_clear(&regroup->awaited, NULL);
	dict_clear(&regroup->agreed, NULL);
	apply_verdict(regroup);
}

static struct regroup *new_regroup(struct regroups *regroups, const char *uri, enum side owner,
				   bool temporary)
{
	struct regroup *regroup = xalloc(sizeof(*regroup));

	*regroup = (struct regroup){
		.regroups = regroups,
		.uri = xstrdup(uri),
		.owner = owner,
		.temporary = temporary,
		.constituents = json_array(),
	};
	timer_init(&regroup->timer, &stage_of(regroup)->clock, conclude, regroup);
	dict_put(&regroups->by_uri, uri, regroup);
	return regroup;
}

bool regroups_name_is_taken(const struct regroups *regroups, struct party group)
{
	const struct regroup *regroup = dict_get(&regroups->by_uri, group.uri);

	/* A store of the first format has held leases, and no records. */
	return site_group(regroups->leases->stage->site, group).listed ||
	       (leases_are_held(regroups->leases, group.uri) &&
		(!regroup || regroup->verdict == VERDICT_STANDS));
}

const char *regroups_patch_of(const struct regroups *regroups, const char *uri)
{
	return dict_get(&regroups->by_constituent, uri);
}

/* The request */

static void at_least(struct regroup *regroup, enum verdict verdict)
{
	regroup->verdict = MAX(regroup->verdict, verdict);
}

static bool any_in_system(const json_t *names, const char *talkgroup)
{
	for (size_t i = 0; i < json_array_size(names); i++)
		if (lmr_same_system(json_string_value(json_array_get(names, i)), talkgroup))
			return true;
	return false;
}

/* A system is asked to create a group; to regroup, only if it has a constituent. */
static bool concerns_system(const struct event *request, const char *talkgroup)
{
	json_t *names = event_json(request, "lmr_groups");
	json_t *several = event_json(request, "constituent_talkgroups"), *list;
	bool concerned = !event_is(request, "regroup.request") || any_in_system(names, talkgroup);
	const char *uri;

	json_object_foreach (several, uri, list)
		concerned |= any_in_system(list, talkgroup);
	json_decref(names);
	json_decref(several);
	return concerned;
}

static bool concerns_mcptt(const struct site *site, const struct event *request)
{
	json_t *uris = event_json(request, "groups"), *names = event_json(request, "lmr_groups");
	bool concerned = !event_is(request, "regroup.request");

	for (size_t i = 0; i < json_array_size(uris); i++) {
		struct party group = { .uri = json_string_value(json_array_get(uris, i)),
				       .lmr = json_string_value(json_array_get(names, i)) };

		concerned |= group.uri && is_mcptt_uri(group.uri) &&
			     site_group(site, group).home != HOME_LMR;
	}
	json_decref(uris);
	json_decref(names);
	return concerned;
}

static void await(struct regroup *regroup, const char *party)
{
	if (!dict_get(&regroup->agreed, party))
		dict_put(&regroup->awaited, party, regroup);
}

/* Everyone whom it concerns is asked, but the one who asks. Returns how many they are. */
static size_t await_answers(struct regroup *regroup, const struct event *request)
{
	bool from_lmr = event_side(request, "src") == SIDE_LMR;
	const char *own = from_lmr ? event_str(request, "lmr_group") : NULL;
	json_t *talkgroups = event_json(request, "talkgroups");
	size_t count = 0;

	if (from_lmr && concerns_mcptt(stage_of(regroup)->site, request)) {
		await(regroup, MCPTT_SIDE);
		regroup->asks_status = regroup->temporary;
		count++;
	}
	for (size_t i = 0; i < json_array_size(talkgroups); i++) {
		const char *talkgroup = json_string_value(json_array_get(talkgroups, i));

		if (!streq(talkgroup, own) && concerns_system(request, talkgroup)) {
			await(regroup, talkgroup);
			count++;
		}
	}
	json_decref(talkgroups);
	return count;
}

/* Whether the one who asks will use a lent talkgroup, though nobody else has accepted it. */
static bool asker_borrows(const struct regroup *regroup, const struct event *request)
{
	return event_side(request, "src") == SIDE_LMR &&
	       dict_get(&regroup->regroups->leases->index.by_lmr[ID_GROUP],
			event_str(request, "lmr_group"));
}

static void add_constituents(struct regroup *regroup, const struct event *request)
{
	json_t *uris = regroup->temporary ? event_json(request, "groups") : NULL;

	/* Until one request is known to have won, the latest is the best guess. */
	if (json_is_array(uris)) {
		json_array_clear(regroup->constituents);
		json_array_extend(regroup->constituents, uris);
	}
	json_decref(uris);
}

/* A group whose talkgroups have all gone to others, or to an operator's entries, is past saving. */
static void drop_lapsed(struct regroups *regroups)
{
	struct regroup *regroup;

	dict_foreach (regroup, &regroups->by_uri) {
		if (!timer_running(&regroup->timer) &&
		    !leases_exist(regroups->leases, regroup->uri, ID_GROUP)) {
			regroup->verdict = VERDICT_FAILED;
			apply_verdict(regroup);
		}
	}
}

void regroups_request(struct regroups *regroups, const struct event *request)
{
	drop_lapsed(regroups);

	struct party group = event_party(request, ROLE_GROUP);
	struct regroup *regroup = dict_get(&regroups->by_uri, group.uri);
	enum side side = event_side(request, "src");
	bool temporary = event_is(request, "regroup.request");

	if (side == SIDE_NONE || !leases_exist(regroups->leases, group.uri, ID_GROUP) ||
	    regroups_name_is_taken(regroups, group))
		return;
	if (!regroup)
		regroup = new_regroup(regroups, group.uri, side, temporary);

	/* Of two requests at once only one is negotiated, and we cannot tell which. */
	bool is_second = timer_running(&regroup->timer);

	if (regroup->refused) {
		regroup->owner = side;
		regroup->temporary = temporary;
	}
	regroup->crossed = (is_second && regroup->crossed) || regroup->refused ||
			   side != regroup->owner || temporary != regroup->temporary;
	regroup->refused = false;
	regroup->asks_all = !is_second && (side == SIDE_MCPTT || !temporary);
	if (!is_second)
		regroup->agreed_before = stage_of(regroup)->clock.now + ANSWER_TIMEOUT;
	if (await_answers(regroup, request) == 0 || regroup->crossed || regroup->agreed.count ||
	    (temporary && asker_borrows(regroup, request)))
		at_least(regroup, VERDICT_DOUBTFUL);
	if (side == SIDE_LMR && temporary)
		at_least(regroup, VERDICT_UNNEEDED);

	add_constituents(regroup, request);
	index_constituents(regroups);
	timer_start(&regroup->timer, ANSWER_TIMEOUT);
	leases_hold_group(regroups->leases, group.uri, true);
	save(regroup);
}

/* What follows it */

static void fail(struct regroup *regroup)
{
	regroup->verdict = VERDICT_FAILED;
	regroup->refused = true;
	if (regroup->awaited.count == 0)
		timer_stop(&regroup->timer);
	dict_clear(&regroup->agreed, NULL);
	apply_verdict(regroup);
}

/* As in pending.c, a response may leave out names, and then answers the oldest request it fits. */
static const char *awaited_as(const struct regroup *regroup, const struct event *response)
{
	struct party group = event_party(response, ROLE_GROUP);

	if (event_side(response, "src") == SIDE_MCPTT)
		return dict_get(&regroup->awaited, MCPTT_SIDE) &&
				       (!group.uri || streq(group.uri, regroup->uri))
			       ? MCPTT_SIDE
			       : NULL;

	/* A talkgroup that was given back has another URI by now. */
	for (const struct dict_entry *entry = regroup->awaited.first; entry; entry = entry->next)
		if (group.lmr ? streq(entry->key, group.lmr)
			      : !streq(entry->key, MCPTT_SIDE) &&
					(!group.uri || streq(group.uri, regroup->uri)))
			return entry->key;
	return NULL;
}

void regroups_status(struct regroups *regroups, const struct event *response)
{
	struct regroup *regroup;

	dict_foreach (regroup, &regroups->by_uri) {
		if (regroup->asks_status && !regroup->refused && awaited_as(regroup, response)) {
			regroup->asks_status = false;
			regroup->agreed_before = stage_of(regroup)->clock.now + ANSWER_TIMEOUT;
			timer_start(&regroup->timer, ANSWER_TIMEOUT);
			return;
		}
	}
}

static void take_answer(struct regroup *regroup, const char *party, bool agrees)
{
	if (agrees && !regroup->refused)
		dict_put(&regroup->agreed, party, regroup);
	dict_remove(&regroup->awaited, party);
	if (regroup->crossed && !regroup->refused)
		return;
	if (!agrees || regroup->refused) {
		fail(regroup);
	} else if (regroup->awaited.count == 0) {
		at_least(regroup, stage_of(regroup)->clock.now < regroup->agreed_before
					  ? VERDICT_STANDS
					  : VERDICT_DOUBTFUL);
		conclude(regroup);
	} else if (!regroup->asks_all) {
		at_least(regroup, VERDICT_DOUBTFUL);
		save(regroup);
	}
}

void regroups_response(struct regroups *regroups, const struct event *response)
{
	struct regroup *regroup, *answered = NULL;

	/* A failed group's number may be lent again while its answer is still owed. */
	dict_foreach (regroup, &regroups->by_uri)
		if (regroup->temporary == event_is(response, "regroup.response") &&
		    awaited_as(regroup, response) &&
		    (!answered || (answered->refused && !regroup->refused)))
			answered = regroup;
	if (answered)
		take_answer(answered, awaited_as(answered, response),
			    event_result(response) == RESULT_OK);
}

/* TR 23.782 6.4.1.3: who asked for a temporary group owns it. A created one has no end. */
void regroups_cancel(struct regroups *regroups, const struct event *cancel)
{
	const char *uri = event_str(cancel, "group");
	struct regroup *regroup = dict_get(&regroups->by_uri, uri);
	enum side side = event_side(cancel, "src");

	if (regroup && regroup->temporary && regroup->owner == side)
		fail(regroup);
	else if (!regroup || regroup->crossed)
		leases_end_group(regroups->leases, uri, side);
}

static const char *awaited_over(const struct regroup *regroup, const struct event *link)
{
	const char *system = event_str(link, "system");

	for (const struct dict_entry *entry = regroup->awaited.first; entry; entry = entry->next) {
		struct party talkgroup = { .lmr = entry->key };

		if (streq(entry->key, MCPTT_SIDE)
			    ? event_side(link, "src") == SIDE_MCPTT
			    : event_side(link, "src") == SIDE_LMR &&
				      (!system || streq(system, site_system(stage_of(regroup)->site,
									    talkgroup, ID_GROUP)
									->name)))
			return entry->key;
	}
	return NULL;
}

/* A lost link refuses for those behind it, if they were asked at all. */
void regroups_link_down(struct regroups *regroups, const struct event *link_down)
{
	struct regroup *regroup;

	dict_foreach (regroup, &regroups->by_uri) {
		const char *party = awaited_over(regroup, link_down);

		if (!party)
			continue;
		regroup->agreed_before = stage_of(regroup)->clock.now;
		if (!regroup->asks_all && !regroup->refused)
			continue;
		for (; party; party = awaited_over(regroup, link_down))
			dict_remove(&regroup->awaited, party);
		if (regroup->verdict == VERDICT_FAILED)
			fail(regroup);
	}
}

/* Starting and stopping */

static void restore(void *context, const char *uri, json_t *record)
{
	int verdict =
		names_find(verdict_names, json_string_value(json_object_get(record, "verdict")));
	bool by_lmr = streq(json_string_value(json_object_get(record, "side")), "lmr");
	struct regroup *regroup = new_regroup(context, uri, by_lmr ? SIDE_LMR : SIDE_MCPTT,
					      json_is_true(json_object_get(record, "temporary")));

	regroup->verdict = verdict < 0 ? VERDICT_DOUBTFUL : (enum verdict)verdict;
	json_array_extend(regroup->constituents, json_object_get(record, "groups"));
}

void regroups_restore(struct regroups *regroups)
{
	struct regroup *regroup;

	table_read_claims(regroups->leases->map->store, ID_GROUP, restore, regroups);
	drop_lapsed(regroups);
	dict_foreach (regroup, &regroups->by_uri)
		if (regroup->verdict != VERDICT_STANDS)
			apply_verdict(regroup);
	index_constituents(regroups);
}

void regroups_free(struct regroups *regroups)
{
	struct regroup *regroup;

	dict_foreach (regroup, &regroups->by_uri)
		free_regroup(regroup);
	dict_clear(&regroups->by_constituent, NULL);
}
