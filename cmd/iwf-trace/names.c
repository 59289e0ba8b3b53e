#include "names.h"

struct name {
	char *key;
	char *shown;
};

static struct dict by_key;
static struct dict by_lmr; /* the names that events have paired with a URI */
static struct dict short_names;

static char *shorten(const char *key)
{
	const char *user = strchr(key, ':');

	if (!user || !is_mcptt_uri(key))
		return xstrdup(key);

	char *name = xstrndup(user + 1, strcspn(user + 1, "@;"));

	if (!*name || dict_get(&short_names, name))
		replace_string(&name, user + 1);
	dict_put(&short_names, name, &short_names);
	return name;
}

const char *names_learn(const struct event *event, enum role role, const char *uri)
{
	static const char *const alias_keys[] = { "group_alias", "user_alias", "target_alias" };
	const char *lmr = event_party(event, role).lmr, *key = or_else(uri, lmr);
	struct name *name = uri ? NULL : dict_get(&by_lmr, lmr);

	if (!key)
		return NULL;
	if (!name && !(name = dict_get(&by_key, key))) {
		name = xalloc(sizeof(*name));
		*name = (struct name){ xstrdup(key), shorten(key) };
		dict_put(&by_key, key, name);
	}
	if (uri && lmr)
		dict_put(&by_lmr, lmr, name);
	if (event_str(event, alias_keys[role]))
		replace_string(&name->shown, event_str(event, alias_keys[role]));
	return name->key;
}

const char *name_of(const char *key)
{
	const struct name *name = dict_get(&by_key, key);

	return name ? name->shown : or_else(key, "unknown");
}

static void free_name(void *value)
{
	struct name *name = value;

	free(name->key);
	free(name->shown);
	free(name);
}

void names_forget(void)
{
	dict_clear(&by_lmr, NULL);
	dict_clear(&short_names, NULL);
	dict_clear(&by_key, free_name);
}
