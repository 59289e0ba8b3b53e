/* A user or group under both its names, as the stages carry it from event to event. */
#ifndef IWF_EVENT_PARTY_H
#define IWF_EVENT_PARTY_H

#include "event/event.h"
#include "event/identity.h"

enum role {
	ROLE_GROUP,
	ROLE_USER,
	ROLE_TARGET,
	ROLE_COUNT,
};

/* Either name may be NULL. A radio that has not said who it is has neither. */
struct party {
	const char *uri;
	const char *lmr;
	const char *lmr_users; /* a user's identities as a JSON list, if it has several; or NULL */
};

extern const struct role_keys {
	const char *uri;
	const char *lmr;
} role_keys[ROLE_COUNT];

/* The names are borrowed from the event. */
struct party event_party(const struct event *event, enum role role);

/* Toward a talkgroup, the user goes by its identity in that system. Set "dst" first. */
void event_set_party(struct event *event, enum role role, struct party party);
void event_copy_parties(struct event *event, const struct event *from);

/* Sets the role's URI or LMR key, whichever the text is. `networks` is as for lmr_id_parse(). */
int event_set_name(struct event *event, enum role role, const char *text,
		   const struct dict *networks, struct diag *diag);

/* Checks every name in the event, and makes its URIs canonical. */
int event_check_names(struct event *event, const struct dict *networks, struct diag *diag);

/* X.response for an X.request, with the same parties. */
struct event *event_new_response(const struct event *request, usec_t time);

/* Whether iwf-map tried to find the party's other name, and could not. */
bool event_unmapped(const struct event *event, enum role role);

/* Steps through a party's `lmr_users`, which *cursor is at first. False at the end. */
bool party_next_identity(const char **cursor, char identity[LMR_TEXT_SIZE]);

/* A party that owns its names, until party_free(). */
struct party party_copy(struct party party);
void party_free(struct party *party);
void party_replace(struct party *slot, struct party party);

/* The same on the heap, for a dict. party_delete() accepts NULL. */
struct party *party_new(struct party party);
void party_delete(void *party);

static inline bool party_known(struct party party)
{
	return party.uri || party.lmr;
}

/* What to file the party under. An unknown one is filed under "". */
static inline const char *party_key(struct party party)
{
	return or_else(party.uri, or_else(party.lmr, ""));
}

static inline bool party_same(struct party a, struct party b)
{
	return streq(party_key(a), party_key(b));
}

/* A talker who is unknown at first, or in between, is still the same talker. */
static inline bool party_may_be_same(struct party a, struct party b)
{
	return !party_known(a) || !party_known(b) || party_same(a, b);
}

/* Whether a response that gives this party, or leaves it out, can mean the actual one. */
static inline bool party_fits(struct party given, struct party actual)
{
	return !party_known(given) || streq(given.uri, actual.uri) || streq(given.lmr, actual.lmr);
}

/* What to file a call's leg under. Talkgroups in several systems may share one URI. */
static inline const char *leg_key(enum side side, struct party party)
{
	return side == SIDE_LMR ? or_else(party.lmr, "") : party_key(party);
}

/* What the stages file a call under: its group, or for a private call its session; or "". */
static inline const char *event_call_key(const struct event *event)
{
	struct party group = event_party(event, ROLE_GROUP);

	return party_known(group) ? party_key(group) : or_else(event_str(event, "session"), "");
}

#endif
