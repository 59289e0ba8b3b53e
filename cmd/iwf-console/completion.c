/* What Tab offers: verbs, sides, types, keys, and the users and groups that are known. */
#include "completion.h"

#include <stdio.h>

#include <readline/readline.h>

#include "base/text.h"
#include "event_types.h"
#include "script.h"

#define MAX_LEARNT 20000

static struct dict parties[ID_KINDS][2]; /* by whether they are LMR names */
static struct queue offers;

static void learn_name(enum id_kind kind, bool is_lmr, const char *name)
{
	if (name && parties[kind][is_lmr].count < MAX_LEARNT && !name[strcspn(name, " \t\r\n\033")])
		dict_put(&parties[kind][is_lmr], name, parties);
}

void completion_learn(const struct event *event)
{
	for (enum role role = 0; role < ROLE_COUNT; role++) {
		enum id_kind kind = role == ROLE_GROUP ? ID_GROUP : ID_USER;

		learn_name(kind, false, event_party(event, role).uri);
		learn_name(kind, true, event_party(event, role).lmr);
	}
}

static void offer(const char *typed, const char *lead, const char *word, const char *end)
{
	char *text = xasprintf("%s%s%s", lead, word, end);

	if (starts_with(text, typed))
		queue_push(&offers, text);
	else
		free(text);
}

static void offer_each(const char *typed, const char *lead, const char *const *words)
{
	for (; words && *words; words++)
		offer(typed, lead, *words, "");
}

static void offer_field(const char *typed)
{
	char *key = xstrndup(typed, strcspn(typed, "=")), *lead = xasprintf("%s=", key);
	const char *const *choices;

	for (size_t i = 0; !strchr(typed, '=') && event_key_at(i, &choices); i++)
		offer(typed, "", event_key_at(i, &choices), "=");
	for (size_t i = 0; strchr(typed, '=') && event_key_at(i, &choices); i++)
		if (streq(event_key_at(i, &choices), key))
			offer_each(typed, lead, choices);
	for (enum role role = 0; strchr(typed, '=') && role < ROLE_COUNT; role++) {
		bool is_lmr = streq(key, role_keys[role].lmr);
		const struct dict *known =
			&parties[role == ROLE_GROUP ? ID_GROUP : ID_USER][is_lmr];

		for (const struct dict_entry *name = known->first; name; name = name->next)
			if (is_lmr || streq(key, role_keys[role].uri))
				offer(typed, lead, name->key, "");
	}
	if (!strchr(typed, '='))
		rl_completion_suppress_append = 1;
	free(key);
	free(lead);
}

static char *next_offer(const char *typed, int state)
{
	return queue_pop(&offers);
}

static char **complete(const char *typed, int start, int end)
{
	const char *line = rl_line_buffer + strspn(rl_line_buffer, " ");
	bool is_arrival = starts_with(line, "mcptt ") || starts_with(line, "lmr ");
	int place = is_arrival; /* an arrival has no side after its verb */

	for (const char *at = line + 1; at < rl_line_buffer + start; at++)
		place += *at == ' ' && at[-1] != ' ';
	if (place == 0)
		offer_each(typed, "", script_verbs);
	else if (starts_with(line, "wait "))
		rl_ding();
	else if (place <= 2)
		offer_each(typed, "", place == 1 ? side_names : event_types);
	else
		offer_field(typed);
	rl_attempted_completion_over = 1;
	return rl_completion_matches(typed, next_offer);
}

void completion_start(const struct site *site)
{
	static char blanks[] = " \t";

	for (enum id_kind kind = 0; kind < ID_KINDS; kind++) {
		const struct dict *listed = kind == ID_GROUP ? &site->groups : &site->users;

		for (const struct dict_entry *name = listed->first; name; name = name->next)
			learn_name(kind, !is_mcptt_uri(name->key), name->key);
	}
	rl_completer_word_break_characters = blanks;
	rl_attempted_completion_function = complete;
}

void completion_finish(void)
{
	for (enum id_kind kind = 0; kind < ID_KINDS; kind++) {
		dict_clear(&parties[kind][0], NULL);
		dict_clear(&parties[kind][1], NULL);
	}
}
