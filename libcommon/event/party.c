/*
 * role_keys[] names the two keys of each role: one for its MCPTT URI, and one for its LMR identity.
 * A struct party does not record whether it owns its names, so party_free() and party_replace() are
 * only for one that is zeroed or was made by copying.
 */
#include "event/party.h"

#include <stdio.h>

const struct role_keys role_keys[ROLE_COUNT] = {
	[ROLE_GROUP] = { "group", "lmr_group" },
	[ROLE_USER] = { "user", "lmr_user" },
	[ROLE_TARGET] = { "target", "lmr_target" },
};

/* The parties of an event */

struct party event_party(const struct event *event, enum role role)
{
	return (struct party){
		.uri = event_str(event, role_keys[role].uri),
		.lmr = event_str(event, role_keys[role].lmr),
		.lmr_users = role == ROLE_USER ? event_list(event, "lmr_users") : NULL,
	};
}

/* An identity in full form has nothing that JSON would escape. */
bool party_next_identity(const char **cursor, char identity[LMR_TEXT_SIZE])
{
	const char *open = *cursor ? strchr(*cursor, '"') : NULL;
	const char *close = open ? strchr(open + 1, '"') : NULL;

	if (!close)
		return false;
	snprintf(identity, LMR_TEXT_SIZE, "%.*s", (int)(close - open - 1), open + 1);
	*cursor = close + 1;
	return true;
}

static void choose_identity(struct event *event)
{
	const char *cursor = event_list(event, "lmr_users");
	char identity[LMR_TEXT_SIZE];

	if (!cursor || event_side(event, "dst") != SIDE_LMR)
		return;
	while (party_next_identity(&cursor, identity))
		if (lmr_same_system(identity, event_str(event, "lmr_group")))
			event_set_str(event, "lmr_user", identity);
}

void event_set_party(struct event *event, enum role role, struct party party)
{
	event_set_str(event, role_keys[role].uri, party.uri);
	event_set_str(event, role_keys[role].lmr, party.lmr);
	if (role == ROLE_USER)
		event_set_list(event, "lmr_users", party.lmr_users);
	if (role != ROLE_TARGET)
		choose_identity(event);
}

void event_copy_parties(struct event *event, const struct event *from)
{
	for (enum role role = 0; role < ROLE_COUNT; role++)
		event_set_party(event, role, event_party(from, role));
}

int event_set_name(struct event *event, enum role role, const char *text,
		   const struct dict *networks, struct diag *diag)
{
	char name[URI_MAX_LENGTH + 1];

	if (name_canonical(text, role == ROLE_GROUP ? ID_GROUP : ID_USER, networks, name, diag) < 0)
		return -EINVAL;
	event_set_str(event, is_mcptt_uri(name) ? role_keys[role].uri : role_keys[role].lmr, name);
	return 0;
}

bool event_unmapped(const struct event *event, enum role role)
{
	struct party party = event_party(event, role);

	if (party.uri && party.lmr)
		return false;
	return event_lists(event, "unmapped",
			   party.uri ? role_keys[role].lmr : role_keys[role].uri);
}

/* Parties that own their names */

struct party party_copy(struct party party)
{
	return (struct party){ xstrdup(party.uri), xstrdup(party.lmr), xstrdup(party.lmr_users) };
}

void party_free(struct party *party)
{
	free((void *)party->uri);
	free((void *)party->lmr);
	free((void *)party->lmr_users);
	*party = (struct party){ 0 };
}

void party_replace(struct party *slot, struct party party)
{
	struct party copy = party_copy(party);

	party_free(slot);
	*slot = copy;
}

struct party *party_new(struct party party)
{
	struct party *copy = xalloc(sizeof(*copy));

	*copy = party_copy(party);
	return copy;
}

void party_delete(void *party)
{
	if (party)
		party_free(party);
	free(party);
}

/* Whole events */

int event_check_names(struct event *event, const struct dict *networks, struct diag *diag)
{
	static const char *const uri_keys[] = { "group", "user", "target", "leg", "initiator" };
	char uri[URI_MAX_LENGTH + 1];
	struct lmr_id id;

	for (size_t i = 0; i < ARRAY_SIZE(uri_keys); i++) {
		const char *given = event_str(event, uri_keys[i]);
		const char *lmr = i < ROLE_COUNT ? event_str(event, role_keys[i].lmr) : NULL;
		bool is_bad_uri = given && uri_canonical(given, uri, diag) < 0;

		if (is_bad_uri ||
		    (lmr && lmr_id_parse(&id, lmr, i == ROLE_GROUP ? ID_GROUP : ID_USER, networks,
					 diag) < 0)) {
			diag_prefix(diag, "%s", is_bad_uri ? uri_keys[i] : role_keys[i].lmr);
			return -EINVAL;
		}
		if (given && !streq(given, uri))
			event_set_str(event, uri_keys[i], uri);
	}
	return 0;
}

struct event *event_new_response(const struct event *request, usec_t time)
{
	const char *family = event_type(request);
	char *type = xasprintf("%.*s.response", (int)strcspn(family, "."), family);
	struct event *response = event_new(type, time);

	event_set_side(response, "src", SIDE_IWF);
	if (event_side(request, "src") != SIDE_IWF)
		event_set_side(response, "dst", event_side(request, "src"));
	for (enum role role = 0; role < ROLE_COUNT; role++)
		event_set_party(response, role, event_party(request, role));
	free(type);
	return response;
}
