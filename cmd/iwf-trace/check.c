#include "check.h"

#define SWEEP_INTERVAL SECONDS(1)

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
	group->name = step->group;
	dict_put(&checker->groups, key, group);
	return group;
}

static void sweep(struct checker *checker, usec_t now, bool is_end)
{
	struct group *group;

	checker->last_sweep = now;
	check_requests_by(checker, now, is_end);
	dict_foreach (group, &checker->groups) {
		check_floor_by(checker, group, now, is_end);
		check_calls_by(checker, group, now, is_end);
	}
}

void checker_take(struct checker *checker, const struct step *step)
{
	struct group *group = group_for(checker, step);

	if (step->time - checker->last_sweep >= SWEEP_INTERVAL)
		sweep(checker, step->time, false);
	if (step->goes_on || (step->is_repeat && !step->is_voice))
		return;
	check_message(checker, group, step);
	check_requests(checker, group, step);
	if (group) {
		check_floor(checker, group, step);
		check_calls(checker, group, step);
	}
}

void checker_finish(struct checker *checker, usec_t end)
{
	sweep(checker, end, true);

	/* A capture of SIP alone says nothing about the floor. */
	if (!checker->has_floor_control)
		results_drop_rule(&checker->results, RULE_FLOOR_STATE_UNTOLD);
	results_sort_samples(&checker->results);
}

static void free_group(void *value)
{
	struct group *group = value;

	dict_clear(&group->legs, expectation_free);
	dict_clear(&group->invited, NULL);
	dict_clear(&group->affiliated, NULL);
	dict_clear(&group->uninvited, expectation_free);
	dict_clear(&group->untold, expectation_free);
	dict_clear(&group->entering, expectation_free);
	free(group->key);
	free(group);
}

void checker_free(struct checker *checker)
{
	results_free(&checker->results);
	dict_clear(&checker->groups, free_group);
}
