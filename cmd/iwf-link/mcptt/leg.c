/*
 * A call has at most one leg for each party, and is in the table only while it has a leg. Events to
 * and from the stages give the same keys, whichever way round they name the parties.
 */
#include "mcptt/leg.h"

/* A radio is in one private call at a time, so that is filed under the radio. */
static char *call_key_of(const struct site *site, const struct event *event)
{
	struct party user = event_party(event, ROLE_USER);
	bool user_is_radio = party_known(user) && site_side_of(site, user) == SIDE_LMR;

	if (!call_is_private(event))
		return xstrdup(party_key(event_party(event, ROLE_GROUP)));
	return xasprintf("private %s",
			 party_key(user_is_radio ? user : event_party(event, ROLE_TARGET)));
}

static const char *party_of(const struct site *site, const struct event *event)
{
	const char *user = event_str(event, "user"), *target = event_str(event, "target");
	struct group_config group = site_group(site, event_party(event, ROLE_GROUP));
	bool is_ours = event_side(event, "src") == SIDE_IWF;

	if (call_is_private(event))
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

struct dict *legs_of_call(const struct leg_table *table, const struct event *event)
{
	const char *known = dict_get(&table->private_keys, event_str(event, "session"));
	char *key = known ? xstrdup(known) : call_key_of(table->hub->site, event);
	struct dict *legs = dict_get(&table->calls, key);

	free(key);
	return legs;
}

void leg_table_follow(struct leg_table *table, const struct event *news)
{
	struct dict *keys = &table->private_keys;
	const char *session = event_str(news, "session"), *state = event_str(news, "state");

	if (streq(state, "started") || streq(state, "ended"))
		free(dict_remove(keys, session));
	if (session && streq(state, "started") && call_is_private(news))
		dict_put(keys, session, call_key_of(table->hub->site, news));
}

struct leg *leg_of_party(const struct leg_table *table, const struct event *event)
{
	const struct dict *legs = legs_of_call(table, event);

	return legs ? dict_get(legs, party_of(table->hub->site, event)) : NULL;
}

bool leg_is_the_same(const struct leg_table *table, const struct event *a, const struct event *b)
{
	const struct site *site = table->hub->site;
	char *key_a = call_key_of(site, a), *key_b = call_key_of(site, b);
	bool same = streq(key_a, key_b) && streq(party_of(site, a), party_of(site, b));

	free(key_a);
	free(key_b);
	return same;
}

struct leg *leg_for(const struct leg_table *table, const struct event *event)
{
	const struct dict *legs = legs_of_call(table, event);
	struct leg *leg = legs ? dict_get(legs, party_of(table->hub->site, event)) : NULL;

	if (!legs || leg || event_has(event, "target"))
		return leg;

	/* What is about a user without a leg of its own goes by the one that they share. */
	leg = dict_get(legs, "");
	return leg ? leg : dict_get(legs, table->hub->site->identity);
}

void leg_remove(struct leg_table *table, struct leg *leg)
{
	struct dict *legs = dict_get(&table->calls, leg->call_key);

	if (legs)
		dict_remove(legs, leg->party);
	if (legs && legs->count == 0)
		free(dict_remove(&table->calls, leg->call_key));
	replace_string(&leg->call_key, NULL);
	replace_string(&leg->talker, NULL);
}

void leg_add(struct leg_table *table, struct leg *leg, const struct event *event)
{
	leg_remove(table, leg);
	leg->call_key = call_key_of(table->hub->site, event);
	replace_string(&leg->party, party_of(table->hub->site, event));

	struct dict *legs = legs_of_call(table, event);

	if (!legs)
		dict_put(&table->calls, leg->call_key, legs = xalloc(sizeof(*legs)));
	dict_put(legs, leg->party, leg);
}

void leg_free(struct leg *leg)
{
	event_free(leg->origin);
	free(leg->party);
}

void leg_table_free(struct leg_table *table)
{
	dict_clear(&table->private_keys, free);
}
