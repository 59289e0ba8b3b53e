#include "claim.h"

#include "records.h"

#define LINK_UP_FOLLOWS_WITHIN SECONDS(1)

static const char *const record_types[] = {
	[CLAIM_EMERGENCY] = "emergency.state",
	[CLAIM_ALERT] = "alert.state",
};

static const char *const state_names[] = {
	[CLAIM_RAISED] = "raised", [CLAIM_WITHDRAWING] = "withdrawing",
	[CLAIM_LEFT] = "left",	   [CLAIM_OVERRULED] = "overruled",
	[CLAIM_ENDED] = "ended",
};

/* What they add up to */

bool group_has_claims(const struct group *group)
{
	const struct group *part;

	for (size_t i = 0; (part = group_part(group, i)); i++)
		if (part->claims.count)
			return true;
	return false;
}

const struct claim *group_first_claim(const struct group *group)
{
	const struct claim *claim, *first = NULL;

	claims_foreach (claim, group)
		if (is_standing_emergency(claim) &&
		    (!first || claim->level > first->level ||
		     (claim->level == first->level && claim->since < first->since)))
			first = claim;
	return first;
}

enum level group_level(const struct group *group)
{
	const struct claim *first = group_first_claim(group);

	return first ? first->level : LEVEL_NONE;
}

static bool holds_its_user(const struct claim *claim)
{
	return claim->kind == CLAIM_EMERGENCY && party_known(claim->user) &&
	       (claim->state == CLAIM_RAISED || claim->state == CLAIM_OVERRULED);
}

void claims_describe(const struct group *group, struct event *event)
{
	const struct claim *claim = group_first_claim(group);

	event_set_level(event, claim ? claim->level : LEVEL_NONE);
	if (claim)
		event_set_str(event, "initiator", claim->user.uri);
	if (event_side(event, "dst") == SIDE_IWF)
		claims_foreach (claim, group)
			if (holds_its_user(claim))
				event_append(event,
					     claim->level == LEVEL_PERIL ? "in_peril"
									 : "in_emergency",
					     party_key(claim->user));
}

void claim_describe(const struct claim *claim, const struct group *shown_on, struct event *event)
{
	event_set_json(event, "location", claim ? json_incref(claim->location) : NULL);
	event_set_str(event, "constituent",
		      claim && claim->group != shown_on ? party_key(claim->group->id) : NULL);
}

bool claim_came_from_server(const struct claim *claim)
{
	return claim->side == SIDE_MCPTT && group_home(claim->group) != HOME_LMR;
}

bool claim_is_for_server(const struct claim *claim)
{
	return claim->kind == CLAIM_EMERGENCY &&
	       (group_home(claim->group) == HOME_MCPTT ||
		group_home(group_shown_on(claim->group)) == HOME_MCPTT);
}

/* The store */

static void write_record(const struct claim *claim, const struct event *record)
{
	char *key = xasprintf("%s %s", party_key(claim->group->id), claim->key);

	record_put(claim->group->groupcall, RECORDS_OF_CLAIMS, key, record);
	free(key);
}

static void save(const struct claim *claim)
{
	struct event *record = stage_event(claim->group->stage, record_types[claim->kind], SIDE_IWF,
					   claim->group->id);

	event_set_json(record, "talkgroups", group_list_talkgroups(claim->group));
	event_set_party(record, ROLE_USER, claim->user);
	event_set_party(record, ROLE_TARGET, claim->by);
	event_set_side(record, "side", claim->side);
	event_set_str(record, "key", claim->key);
	event_set_str(record, "state", state_names[claim->state]);
	event_set_str(record, "source", claim->source);
	event_set_level(record, claim->level);
	event_set_flag(record, "lapses", claim->lapses);
	event_set_flag(record, "told", claim->told);
	claim_describe(claim, claim->group, record);
	write_record(claim, record);
	event_free(record);
}

/* Their life */

bool claim_is_of(const struct claim *claim, struct party user, const char *source)
{
	/* A reload may give a radio another URI. */
	if (claim->side == SIDE_LMR && streq(claim->user.lmr, user.lmr))
		return true;
	return streq(strchr(claim->key, ' ') + 1, party_known(user) ? party_key(user) : source);
}

struct claim *claim_find(const struct group *group, enum claim_kind kind, struct party user,
			 const char *source)
{
	struct claim *claim, *found = NULL;

	claims_foreach (claim, group)
		if (claim->kind == kind && claim_is_of(claim, user, source) &&
		    (!found || claim->state < found->state))
			found = claim;
	return found;
}

static void let_go(void *owner)
{
	struct claim *claim = owner;

	claim->in_doubt = false;
	group_touch(claim->group);
}

static struct claim *add(struct group *group, const char *key, enum claim_kind kind,
			 struct party user)
{
	struct claim *claim = xalloc(sizeof(*claim));

	*claim = (struct claim){
		.group = group,
		.key = xstrdup(key),
		.kind = kind,
		.state = CLAIM_ENDED,
		.user = party_copy(user),
		.revision = ++group->groupcall->revisions,
	};
	timer_init(&claim->held, &group->stage->clock, let_go, claim);
	dict_put(&group->claims, key, claim);
	group_touch(group);
	return claim;
}

struct claim *claim_get(struct group *group, enum claim_kind kind, struct party user,
			enum side side, const char *source)
{
	char *key = xasprintf("%s %s", record_types[kind],
			      party_known(user) ? party_key(user) : source);
	struct claim *claim = dict_get(&group->claims, key);

	if (!claim)
		claim = add(group, key, kind, user);
	claim->side = side;
	free(key);
	return claim;
}

static void forget_verdict(struct claim *claim)
{
	event_free(claim->verdict);
	claim->verdict = NULL;
}

static void free_claim(struct claim *claim)
{
	while (claim->owed.count)
		event_free(queue_pop(&claim->owed));
	forget_verdict(claim);
	timer_stop(&claim->held);
	dict_remove(&claim->group->claims, claim->key);
	json_decref(claim->location);
	party_free(&claim->user);
	party_free(&claim->by);
	free(claim->source);
	free(claim->key);
	free(claim);
}

/* What waited for the opposite will never be so. */
static void turn_round(struct claim *claim)
{
	forget_verdict(claim);
	claim_answer(claim, RESULT_CANCELLED);
	claim->confirmed = false;
}

static void change(struct claim *claim, enum claim_state state, struct party by, const char *source)
{
	claim->state = state;
	claim->told = claim->timed_out = claim->lapses = false;
	party_replace(&claim->by, by);
	if (source != claim->source)
		replace_string(&claim->source, source);
	save(claim);
	group_touch(claim->group);
}

bool claim_raise(struct claim *claim, enum level level, const struct event *cause,
		 const char *source)
{
	json_t *location = event_json(cause, "location");
	bool is_new = claim->state != CLAIM_RAISED;

	claim->group->last_active = claim->group->stage->clock.now;
	if (claim->lapses)
		change(claim, claim->state, claim->user, source);
	if (!is_new && level == claim->level &&
	    (!location || json_equal(location, claim->location))) {
		json_decref(location);
		return false;
	}
	if (location || is_new) {
		json_decref(claim->location);
		claim->location = location;
	}
	if (is_new)
		turn_round(claim);

	/* It takes its turn after those that stood meanwhile. */
	if (!claim_stands(claim)) {
		write_record(claim, NULL);
		claim->since = claim->group->groupcall->revisions + 1;
	}
	claim->level = level;
	claim->in_doubt = false;
	claim->revision = ++claim->group->groupcall->revisions;
	change(claim, CLAIM_RAISED, claim->user, source);
	return true;
}

void claim_lower(struct claim *claim, enum claim_state state, struct party by, const char *source)
{
	if (claim->state == CLAIM_RAISED)
		turn_round(claim);
	change(claim, state, by, source);
}

void claim_hold(struct claim *claim)
{
	timer_start(&claim->held, ANSWER_TIMEOUT);
}

void claim_let_lapse(struct claim *claim, struct party by)
{
	if (claim->lapses)
		return;
	claim->lapses = true;
	party_replace(&claim->by, by);
	claim_hold(claim);
	save(claim);
}

void claim_retire(struct claim *claim)
{
	if (claim_stands(claim) || claim->notices || claim->owed.count ||
	    timer_running(&claim->held))
		return;
	if (claim->state == CLAIM_ENDED) {
		write_record(claim, NULL);
		group_touch(claim->group);
		free_claim(claim);
	} else if (!claim->told) {
		claim->told = true;
		save(claim);
	}
}

void claim_copy(const struct claim *claim, struct group *to)
{
	struct event *cause = event_new_record();

	claim_describe(claim, claim->group, cause);
	claim_raise(claim_get(to, claim->kind, claim->user, claim->side, claim->source),
		    claim->level, cause, claim->source);
	event_free(cause);
}

void claim_move(struct claim *claim, struct group *to)
{
	struct claim *there = dict_get(&to->claims, claim->key);

	write_record(claim, NULL);
	if (there && there->state != CLAIM_RAISED && claim_stands(claim))
		claim_copy(claim, to);
	if (there) {
		claim_answer(claim, RESULT_REGROUPED);
		free_claim(claim);
		return;
	}
	dict_remove(&claim->group->claims, claim->key);
	dict_put(&to->claims, claim->key, claim);
	claim->group = to;
	save(claim);
	group_touch(to);
}

void claim_restore(struct groupcall *groupcall, const struct event *record)
{
	struct group *group = group_get(groupcall, event_party(record, ROLE_GROUP));
	struct claim *claim =
		add(group, or_else(event_str(record, "key"), " "),
		    event_is(record, record_types[CLAIM_ALERT]) ? CLAIM_ALERT : CLAIM_EMERGENCY,
		    event_party(record, ROLE_USER));

	/* They may have been renumbered since. The link.up that follows a start will say. */
	group_learn_talkgroups(group, record);
	timer_start(&group->restored, LINK_UP_FOLLOWS_WITHIN);
	for (size_t state = 0; state < ARRAY_SIZE(state_names); state++)
		if (streq(event_str(record, "state"), state_names[state]))
			claim->state = (enum claim_state)state;
	claim->since = claim->revision;
	claim->level = event_level(record);
	claim->side = event_side(record, "side");
	claim->location = event_json(record, "location");
	claim->source = xstrdup(event_str(record, "source"));
	claim->by = party_copy(event_party(record, ROLE_TARGET));
	claim->lapses = event_bool(record, "lapses", false);
	claim->told = event_bool(record, "told", false);
	group->last_active = groupcall->stage.clock.now;

	/* Who was told is not stored, and the members are announced one by one. */
	claim->in_doubt = !claim->told;
	claim_hold(claim);
}

void claims_free(struct group *group)
{
	struct claim *claim;

	dict_foreach (claim, &group->claims)
		free_claim(claim);
}

/* Answers */

void claims_respond(const struct group *group, const struct event *request, enum result result,
		    const struct event *verdict)
{
	struct event *response = stage_relayed_response(group->stage, request, result, verdict);
	enum level level = group_level(group);

	if (event_is(request, "emergency.request")) {
		claims_describe(group, response);
		event_set_str(response, "level", level_names[level]);
		if (result == RESULT_OK && level != event_level(request) &&
		    event_has(response, "status"))
			event_set_int(response, "warning", WARNING_PARTLY_ACCEPTED);
	}
	stage_send(response);
}

void claim_owe(struct claim *claim, const struct event *request)
{
	queue_push(&claim->owed, event_clone(request));
	group_touch(claim->group);
}

void claim_answer(struct claim *claim, enum result result)
{
	for (struct event *request; (request = queue_pop(&claim->owed)); event_free(request))
		claims_respond(group_shown_on(claim->group), request, result, claim->verdict);
	forget_verdict(claim);
}
