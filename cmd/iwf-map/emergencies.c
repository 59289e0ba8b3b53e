/*
 * Radios know an emergency by its user's identity, so that must not change or pass to another while
 * it stands. This stage sees it raised, and sees its user's own cancel. It does not see a refusal,
 * a time-out, or whether another's cancel was allowed. So the leases are prolonged, not held.
 */
#include "emergencies.h"

static void free_raised(void *raised)
{
	json_decref(raised);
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

	bool any = json_object_size(raised) > 0;

	leases_prolong(emergencies->leases, user, ID_USER, any);
	leases_save_claim(emergencies->leases, user, ID_USER, any ? raised : NULL);
	if (!any)
		json_decref(dict_remove(&emergencies->by_user, user));
}

void emergencies_follow(struct emergencies *emergencies, const struct event *event)
{
	bool is_alert = event_is(event, "alert.request");
	bool stands = is_alert ? event_bool(event, "active", true)
			       : event_level_asked(event) != LEVEL_NONE;
	const char *user = event_str(event, "user"), *group = event_str(event, "group");

	if (!group || !user ||
	    (stands ? !leases_exist(emergencies->leases, user, ID_USER)
		    : !is_alert && !event_is(event, "emergency.request")))
		return;

	char *what = xasprintf("%s %s", is_alert ? "alert" : "emergency", group);

	set_raised(emergencies, user, what, stands);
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
