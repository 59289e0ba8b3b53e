#include "links.h"

#include "converge.h"
#include "dialog.h"
#include "notice.h"

static const char *system_of(const struct event *link)
{
	return event_side(link, "src") == SIDE_LMR ? event_str(link, "system") : NULL;
}

/* The URI that a `group_talkgroups` gives this talkgroup, or NULL. */
static const char *uri_of(json_t *talkgroups, const char *lmr)
{
	const char *uri;
	json_t *names;

	json_object_foreach (talkgroups, uri, names)
		for (size_t i = 0; i < json_array_size(names); i++)
			if (streq(json_string_value(json_array_get(names, i)), lmr))
				return uri;
	return NULL;
}

/* What a radio raised follows its talkgroup to another group, unless its own has a new number. */
static void follow_talkgroups(struct group *group, json_t *talkgroups)
{
	struct claim *claim;

	dict_foreach (claim, &group->claims) {
		bool is_radios = claim->side == SIDE_LMR && claim->state == CLAIM_RAISED;
		const char *uri = is_radios ? uri_of(talkgroups, claim->source) : NULL;
		const char *kept = group_talkgroup_near(group, claim->source);

		if (!uri || streq(uri, group->id.uri) || (kept && !streq(kept, claim->source)) ||
		    group->patch || group->regroup)
			continue;
		claim_copy(claim, group_get(group->groupcall,
					    (struct party){ .uri = uri, .lmr = claim->source }));
		claim_lower(claim, CLAIM_ENDED, claim->user, claim->source);
	}
}

static void start_afresh(struct groupcall *groupcall, const struct event *event)
{
	json_t *talkgroups = event_json(event, "group_talkgroups");
	struct group *group;

	dict_foreach (group, &groupcall->groups) {
		const json_t *names = json_object_get(talkgroups, party_key(group->id));

		if (names && !group->regroup)
			group_set_talkgroups(group, names);
	}
	dict_foreach (group, &groupcall->groups)
		follow_talkgroups(group, talkgroups);
	dict_foreach (group, &groupcall->groups)
		converge_afresh(group);
	json_decref(talkgroups);
}

/* Whether the link was known to be down. It no longer is. */
static bool comes_back(struct groupcall *groupcall, const struct event *link)
{
	const char *system = system_of(link);
	struct dict *down = &groupcall->systems_down;
	bool was_down;

	if (event_side(link, "src") == SIDE_MCPTT) {
		was_down = groupcall->mcptt_down;
		groupcall->mcptt_down = false;
	} else if (system) {
		was_down = dict_remove(down, system) || dict_get(down, "");
	} else {
		was_down = down->count > 0;
		dict_clear(down, NULL);
	}
	return was_down;
}

void take_link_up(void *state, const struct event *event)
{
	struct groupcall *groupcall = state;
	struct group *group;

	groupcall->stopping = false;

	/* Requests are sent even while a link is down, and those went nowhere. */
	bool was_down = comes_back(groupcall, event);

	if (was_down)
		pending_link_down(&groupcall->notices, event);
	dict_foreach (group, &groupcall->groups) {
		if (was_down && event_side(event, "src") == SIDE_LMR)
			dialogs_invite_again(group, system_of(event));
		notices_repeat(group, event);
	}
	start_afresh(groupcall, event);
}

void take_link_down(void *state, const struct event *event)
{
	struct groupcall *groupcall = state;
	enum side side = event_side(event, "src");
	struct group *group;

	if (side == SIDE_MCPTT)
		groupcall->mcptt_down = true;
	else
		dict_put(&groupcall->systems_down, or_else(system_of(event), ""), groupcall);
	dict_foreach (group, &groupcall->groups)
		dialogs_end(group, side, system_of(event), true);
	pending_link_down(&groupcall->pending, event);
	pending_link_down(&groupcall->notices, event);
}

void take_reload(void *state, const struct event *event)
{
	start_afresh(state, event);
}

void take_shutdown(void *state, const struct event *event)
{
	struct groupcall *groupcall = state;
	struct group *group;

	groupcall->stopping = true;
	dict_foreach (group, &groupcall->groups) {
		timer_stop(&group->rejoin);
		if (group->call)
			call_end(group->call, "shutdown");
	}
}
