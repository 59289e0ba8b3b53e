#include "script.h"

#include <ctype.h>

#include "base/text.h"
#include "event/check.h"
#include "event_types.h"

#define LONGEST_WAIT SECONDS(1000000000)
#define LIVE_TIMEOUT SECONDS(2) /* a real peer takes time to answer */

enum verb {
	VERB_MCPTT,
	VERB_LMR,
	VERB_WAIT,
	VERB_EXPECT,
	VERB_ONCE,
	VERB_NEVER,
	VERB_SEEN,
};

const char *const script_verbs[] = {
	"mcptt", "lmr", "wait", "expect", "once", "never", "seen", NULL
};

/* Reading a line */

/* Blanks between quotes are part of a word. Returns NULL at the end, or at a comment. */
static char *next_word(char **rest)
{
	char *word = *rest + strspn(*rest, " \t"), *at = word;

	for (bool quoted = false; *at && (quoted || !isblank((uint8_t)*at)); at++) {
		quoted ^= *at == '"';
		at += quoted && *at == '\\' && at[1];
	}
	*rest = at + (*at != '\0');
	*at = '\0';
	if (*word == '#')
		**rest = '\0';
	return *word && *word != '#' ? word : NULL;
}

static json_t *read_value(const struct script *script, const char *key, const char *text)
{
	bool is_hex = streq(key, "data") || streq(key, "mi");
	json_t *value = is_hex ? NULL : json_loads(text, JSON_DECODE_ANY, NULL);

	if (!value)
		value = json_incref(json_object_get(script->names, text));
	return value ? value : json_from_bytes(text, strlen(text));
}

static int read_fields(const struct script *script, char *rest, json_t *fields, struct diag *diag)
{
	for (char *word; (word = next_word(&rest));) {
		char *value = strchr(word, '=');
		json_t *holder = fields;

		if (!value || value == word || !text_is_utf8(word))
			return diag_set(diag, -EINVAL, "'%.60s' is not KEY=VALUE, in UTF-8", word);
		*value++ = '\0';
		for (char *dot; (dot = strchr(word, '.')); word = dot + 1) {
			*dot = '\0';
			if (!json_is_object(json_object_get(holder, word)))
				json_object_set_new(holder, word, json_object());
			holder = json_object_get(holder, word);
		}
		json_object_set_new(holder, word, read_value(script, word, value));
	}
	return 0;
}

/* Matching */

static bool matches(json_t *want, json_t *got, json_t *names);

static bool matches_an_item(json_t *want, json_t *list, json_t *names)
{
	for (size_t i = 0; i < json_array_size(list); i++)
		if (matches(want, json_array_get(list, i), names))
			return true;
	return false;
}

static bool matches(json_t *want, json_t *got, json_t *names)
{
	const char *text = json_string_value(want), *key;
	json_t *item;
	size_t index;

	if (!got)
		return false;
	if (text && *text == '$') {
		if (!json_object_get(names, text))
			json_object_set(names, text, got);
		return json_equal(json_object_get(names, text), got);
	}
	if (json_is_number(want))
		return json_is_number(got) && json_number_value(want) == json_number_value(got);
	if (json_typeof(want) != json_typeof(got))
		return false;
	json_object_foreach (want, key, item) {
		if (!matches(item, json_object_get(got, key), names))
			return false;
	}
	json_array_foreach (want, index, item) {
		if (!matches_an_item(item, got, names))
			return false;
	}
	if (json_is_array(want))
		return json_array_size(want) > 0 || json_array_size(got) == 0;
	return json_is_object(want) || json_equal(want, got);
}

/* The first match sets the names. */
static size_t count_matches(struct script *script, json_t *want, size_t from)
{
	const struct queue *history = &script->session.history;
	json_t *before = json_copy(script->names);
	size_t count = 0;

	for (size_t i = from; i < history->count; i++) {
		json_t *names = json_copy(before), *got = json_object(), *value;
		const char *key;

		json_object_foreach (want, key, value) {
			json_object_set_new(got, key, event_json(queue_at(history, i), key));
		}
		if (matches(want, got, names) && count++ == 0)
			json_object_update(script->names, names);
		json_decref(names);
		json_decref(got);
	}
	json_decref(before);
	return count;
}

static enum outcome check(struct script *script, enum verb verb, json_t *want, struct diag *diag)
{
	struct session *session = &script->session;
	usec_t until = usec_monotonic() + LIVE_TIMEOUT;
	size_t count;

	while ((count = count_matches(script, want, verb == VERB_SEEN ? 0 : session->step_began)) ==
		       0 &&
	       session->is_live && verb != VERB_NEVER && usec_monotonic() < until)
		if (session_listen(session, 50, diag) < 0)
			return LINE_ENDS_ALL;
	if (verb == VERB_NEVER ? count == 0 : verb == VERB_ONCE ? count == 1 : count > 0)
		return LINE_HOLDS;
	return diag_set(diag, LINE_FAILS, "%zu such events were sent", count);
}

/* Acting */

static enum outcome outcome_of(int rc)
{
	return rc == 0 ? LINE_DONE : rc == -EINVAL ? LINE_IS_BAD : LINE_ENDS_ALL;
}

static int send_event(struct script *script, json_t *fields, struct diag *diag)
{
	char *text = json_dumps(fields, JSON_COMPACT | JSON_REAL_PRECISION(16));
	struct event *event = NULL;
	size_t used;
	int rc = event_parse(&event, text, strlen(text), &used, diag);

	free(text);
	if (rc == 0)
		rc = event_check(event, diag);
	if (rc == 0)
		return session_send(&script->session, event, diag);
	event_free(event);
	return -EINVAL;
}

static int wait_for(struct script *script, char *rest, struct diag *diag)
{
	const char *text = or_else(next_word(&rest), "");
	char *padded = xasprintf("%s%s", *text == '.' ? "0" : "", text);
	usec_t duration;
	bool valid = usec_parse(padded, &duration) && duration >= 0 && duration <= LONGEST_WAIT &&
		     !next_word(&rest);

	free(padded);
	if (!valid)
		return diag_set(diag, -EINVAL, "wait takes a number of seconds, as in 'wait 0.5'");
	return session_wait(&script->session, duration, diag);
}

static enum outcome run_words(struct script *script, char *rest, json_t *fields, struct diag *diag)
{
	const char *first = next_word(&rest);
	int verb = names_find(script_verbs, first);
	bool is_check = verb > VERB_WAIT;

	if (!first)
		return LINE_DONE;
	if (verb < 0)
		return diag_set(
			diag, LINE_IS_BAD,
			"'%.40s' is not understood; expected mcptt, lmr, wait, expect, once, never or seen",
			first);
	if (verb == VERB_WAIT)
		return outcome_of(wait_for(script, rest, diag));

	const char *side = is_check ? next_word(&rest) : first, *type = next_word(&rest);

	if (names_find(side_names, side) < 0 || !type || strchr(type, '='))
		return diag_set(diag, LINE_IS_BAD, "expected %s %sTYPE KEY=VALUE...", first,
				is_check ? "mcptt|lmr|iwf " : "");
	if (verb == VERB_NEVER && names_find(event_types, type) < 0 &&
	    names_closest(event_types, type))
		return diag_set(diag, LINE_IS_BAD,
				"'%.40s' is never sent, so this cannot fail; did you mean %s?",
				type, names_closest(event_types, type));
	json_object_set_new(fields, "type", json_from_bytes(type, strlen(type)));
	json_object_set_new(fields, is_check ? "dst" : "src", json_string(side));
	if (read_fields(script, rest, fields, diag) < 0)
		return LINE_IS_BAD;
	return is_check ? check(script, (enum verb)verb, fields, diag)
			: outcome_of(send_event(script, fields, diag));
}

enum outcome script_run_line(struct script *script, const char *line, struct diag *diag)
{
	char *words = xstrdup(line);
	json_t *fields = json_object();
	enum outcome outcome = run_words(script, words, fields, diag);

	json_decref(fields);
	free(words);
	return outcome;
}

char *script_spell(const struct event *event)
{
	static const char *const left_out[] = { "type", "t",   "src",  "dst", "data",
						"net",	"sip", "rtcp", "ref", NULL };
	bool is_sent = event_side(event, "src") == SIDE_IWF;
	const struct event_field *field;
	struct buf text = { 0 };

	buf_printf(&text, "%s %s %s", is_sent ? "to" : "from",
		   or_else(event_str(event, is_sent ? "dst" : "src"), "nowhere"),
		   event_type(event));
	for (size_t i = 0; (field = event_field_at(event, i)); i++) {
		const char *quote = field->is_string && strchr(field->value, ' ') ? "\"" : "";

		if (names_find(left_out, field->key) < 0)
			buf_printf(&text, " %s=%s%s%s", field->key, quote, field->value, quote);
	}
	text_make_printable(text.data);
	return text.data;
}
