/*
 * Radios know an emergency by its user's identity, so that must not change or pass to another while
 * it stands. This stage sees it raised and cancelled. It does not see a refusal or a time-out, and
 * can only estimate whose emergencies another's cancel ends. So the leases are prolonged, not held.
 */
#include "emergencies.h"

static void free_raised(void *raised)
{
	json_decref(raised);
}

/* Makes the leases and the store fit the user's record, which goes if it is empty. */
static void save(struct emergencies *emergencies, const char *user)
{
	json_t *raised = dict_get(&emergencies->by_user, user);
	bool any = json_object_size(raised) > 0;

	leases_prolong(emergencies->leases, user, ID_USER, any);
	leases_save_claim(emergencies->leases, user, ID_USER, any ? raised : NULL);
	if (!any)
		json_decref(dict_remove(&emergencies->by_user, user));
}

static void set_raised(struct emergencies *emergencies, const char *user, const char *what,
		       bool stands)
{
	json_t *raised = dict_get(&emergencies->by_user, user);

	if (stands == (json_object_get(raised, what) != NULL))
		return;
	if (!raised) {
		raised = json_object();
		dict_put(&emergencies->by_user, user, raised);
	}
	if (stands)
		json_object_set_new(raised, what, json_true());
	else
		json_object_del(raised, what);
	save(emergencies, user);
}

/* The IWF's own verdict on a cancel is iwf-groupcall's; that of a group's server is final. */
static bool overrules(const struct emergencies *emergencies, const struct event *cancel)
{
	const struct site *site = emergencies->leases->stage->site;
	struct group_config config = site_group(site, event_party(cancel, ROLE_GROUP));
	enum side side = event_side(cancel, "src");

	return (side == SIDE_MCPTT && config.home != HOME_LMR) ||
	       site_may_overrule(site, &config, side, event_party(cancel, ROLE_USER));
}

/* Who has an emergency ends only that. Who has none may end everybody's. */
static void follow_cancel(struct emergencies *emergencies, const struct event *cancel,
			  const char *what)
{
	const char *user = event_str(cancel, "user");

	if (json_object_get(dict_get(&emergencies->by_user, user), what)) {
		set_raised(emergencies, user, what, false);
	} else if (event_is(cancel, "emergency.request") && overrules(emergencies, cancel)) {
		for (struct dict_entry *entry = emergencies->by_user.first, *next; entry;
		     entry = next) {
			next = entry->next;
			set_raised(emergencies, entry->key, what, false);
		}
	}
}

/* Those whose leases have all gone need no record. */
static void drop_lapsed(struct emergencies *emergencies)
{
	for (struct dict_entry *entry = emergencies->by_user.first, *next; entry; entry = next) {
		next = entry->next;
		if (!leases_exist(emergencies->leases, entry->key, ID_USER)) {
			json_object_clear(entry->value);
			save(emergencies, entry->key);
		}
	}
}

void emergencies_follow(struct emergencies *emergencies, const struct event *event)
{
	bool is_alert = event_is(event, "alert.request");
	bool stands = is_alert ? event_bool(event, "active", true)
			       : event_level_asked(event) != LEVEL_NONE;
	const char *user = or_else(event_str(event, "initiator"), event_str(event, "user"));
	const char *group = event_str(event, "group");

	if (!group || (!stands && !is_alert && !event_is(event, "emergency.request")))
		return;

	char *what = xasprintf("%s %s", is_alert ? "alert" : "emergency", group);

	drop_lapsed(emergencies);
	if (!stands)
		follow_cancel(emergencies, event, what);
	else if (leases_exist(emergencies->leases, user, ID_USER))
		set_raised(emergencies, user, what, true);
	free(what);
}

static void restore(void *context, const char *user, json_t *raised)
{
	struct emergencies *emergencies = context;

	dict_put(&emergencies->by_user, user, json_incref(raised));
	leases_prolong(emergencies->leases, user, ID_USER, true);
}

void emergencies_restore(struct emergencies *emergencies)
{
	table_read_claims(emergencies->leases->map->store, ID_USER, restore, emergencies);
}

void emergencies_free(struct emergencies *emergencies)
{
	dict_clear(&emergencies->by_user, free_raised);
}
