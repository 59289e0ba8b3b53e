/*
 * Shows each step to each family of rules, and tells them as time passes. The rules of late entry
 * come last, so that the others see a call's legs as they were before the step.
 */
#include "check.h"

#include "check_calls.h"
#include "check_floor.h"
#include "check_message.h"

#define SWEEP_INTERVAL SECONDS(1)

/* One group, or one private call. */
struct group {
	char *key;
	struct call_check call;
	struct floor_check floor;
};

static struct group *group_for(struct checker *checker, const struct step *step)
{
	char *key = step_call_key(step);
	struct group *group = dict_get(&checker->groups, key);

	if (group || !key) {
		free(key);
		return group;
	}
	group = xalloc(sizeof(*group));
	group->key = key;
	group->call.group = step->group;
	group->floor = (struct floor_check){ .key = key, .call = &group->call };
	dict_put(&checker->groups, key, group);
	return group;
}

static void sweep(struct checker *checker, usec_t now, bool is_end)
{
	struct group *group;

	checker->last_sweep = now;
	check_requests_by(&checker->results, &checker->requests, now, is_end);
	dict_foreach (group, &checker->groups) {
		check_floor_by(&checker->results, &group->floor, now, is_end);
		check_calls_by(&checker->results, &group->call, now, is_end);
	}
}

void checker_take(struct checker *checker, const struct step *step)
{
	struct group *group = group_for(checker, step);

	if (step->time - checker->last_sweep >= SWEEP_INTERVAL)
		sweep(checker, step->time, false);
	if (step->goes_on || (step->is_repeat && !step->is_voice))
		return;
	check_message(&checker->results, group ? &group->call : NULL, step);
	check_requests(&checker->results, &checker->requests, group ? group->key : NULL, step);
	if (group) {
		check_floor(&checker->results, &group->floor, step);
		check_calls(&checker->results, &group->call, step);
	}
}

static bool has_floor_control(const struct checker *checker)
{
	const struct group *group;

	dict_foreach (group, &checker->groups)
		if (group->floor.is_known)
			return true;
	return false;
}

void checker_finish(struct checker *checker, usec_t end)
{
	sweep(checker, end, true);

	/* A capture of SIP alone says nothing about the floor. */
	if (!has_floor_control(checker))
		results_drop_rule(&checker->results, RULE_FLOOR_STATE_UNTOLD);
	results_sort_samples(&checker->results);
}

static void free_group(void *value)
{
	struct group *group = value;

	call_check_free(&group->call);
	free(group->key);
	free(group);
}

void checker_free(struct checker *checker)
{
	results_free(&checker->results);
	dict_clear(&checker->groups, free_group);
}
