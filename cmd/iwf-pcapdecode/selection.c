#include "selection.h"

#include <ctype.h>
#include <time.h>

void selection_init(struct selection *selection)
{
	*selection = (struct selection){ .since.time = INT64_MIN, .until.time = USEC_NEVER };
}

void selection_free(struct selection *selection)
{
	for (enum id_kind kind = 0; kind < ID_KINDS; kind++)
		dict_clear(&selection->names[kind], NULL);
}

int selection_add_name(struct selection *selection, enum id_kind kind, const char *name,
		       const struct site *site, struct diag *diag)
{
	char canonical[URI_MAX_LENGTH + 1], lmr[LMR_TEXT_SIZE];
	struct dict *names = &selection->names[kind];
	int rc = name_canonical(name, kind, &site->systems, canonical, diag);

	if (rc < 0)
		return rc;
	dict_put(names, name, selection);
	dict_put(names, canonical, selection);

	const struct site_entry *entry = dict_get(&site->entry_by_lmr[kind], canonical);

	if (entry)
		dict_put(names, entry->uri, selection);
	for (entry = dict_get(&site->entry_by_uri[kind], canonical); entry; entry = entry->next)
		dict_put(names, lmr_id_format(&entry->id, lmr), selection);
	return 0;
}

const char *date_parse(const char *text, usec_t *time)
{
	static const char *const layouts[] = { "%Y-%m-%d %T", "%Y-%m-%dT%T", "%Y/%m/%d %T" };

	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++) {
		struct tm date = { 0 };
		const char *rest = strptime(text, layouts[i], &date);

		if (!rest)
			continue;
		*time = SECONDS(timegm(&date));
		if (*rest == '.' || *rest == ',')
			for (usec_t unit = 100000; isdigit((uint8_t) * ++rest); unit /= 10)
				*time += (*rest - '0') * unit;
		return rest + (*rest == 'Z');
	}
	return NULL;
}

int moment_parse(struct moment *moment, const char *text, struct diag *diag)
{
	moment->is_relative = *text == '+';
	if (usec_parse(text + moment->is_relative, &moment->time) ||
	    streq(date_parse(text, &moment->time), ""))
		return 0;
	return diag_set(diag, -EINVAL,
			"'%s' is no time; expected +SECONDS from the first packet, Unix time, or "
			"UTC as in 2026-01-31T12:00:00",
			text);
}

static void anchor(struct moment *moment, usec_t origin)
{
	if (moment->is_relative)
		*moment = (struct moment){ .time = origin + moment->time };
}

void selection_set_origin(struct selection *selection, usec_t time)
{
	anchor(&selection->since, time);
	anchor(&selection->until, time);
}

/* A name in a header may have parameters after it. */
static bool is_among(const struct dict *names, const char *name)
{
	if (!name)
		return false;

	char *bare = xstrndup(name, strcspn(name, ";?"));
	bool found = dict_get(names, name) || dict_get(names, bare);

	free(bare);
	return found;
}

static bool concerns(const struct dict *names, const struct event *event, const struct event *sip,
		     enum id_kind kind)
{
	bool found = names->count == 0 || is_among(names, event_str(sip, "from")) ||
		     is_among(names, event_str(sip, "to"));

	for (enum role role = 0; role < ROLE_COUNT && !found; role++)
		found = (role == ROLE_GROUP) == (kind == ID_GROUP) &&
			(is_among(names, event_party(event, role).uri) ||
			 is_among(names, event_party(event, role).lmr));
	for (const struct dict_entry *name = names->first; name && !found; name = name->next)
		found = event_lists(event, kind == ID_GROUP ? "groups" : "members", name->key);
	return found;
}

static bool is_of_call(const char *call, const struct event *event, const struct event *sip)
{
	return !call || streq(call, event_str(event, "call")) ||
	       streq(call, event_str(event, "call_id")) ||
	       streq(call, event_str(event, "session")) || streq(call, event_str(sip, "call_id")) ||
	       streq(call, event_str(sip, "icid"));
}

bool selection_takes(const struct selection *selection, const struct event *event, usec_t time)
{
	if (time < selection->since.time || time > selection->until.time)
		return false;
	if (!selection->call && !selection->names[ID_USER].count &&
	    !selection->names[ID_GROUP].count)
		return true;

	struct event *sip = event_object(event, "sip");
	bool takes = concerns(&selection->names[ID_GROUP], event, sip, ID_GROUP) &&
		     concerns(&selection->names[ID_USER], event, sip, ID_USER) &&
		     is_of_call(selection->call, event, sip);

	event_free(sip);
	return takes;
}
