/*
 * These checks catch a program's mistakes, above all an event whose answer would go to another
 * link. They are no defence: a name that only the store or a rule explains is taken on trust.
 */
#include "command/check.h"

static bool is_talkgroup_of(const struct site *site, struct party group, const char *system)
{
	const struct site_entry *entry = dict_get(&site->entry_by_uri[ID_GROUP], group.uri);

	if (group.lmr)
		return streq(site_system(site, group, ID_GROUP)->name, system);
	for (const struct site_entry *at = entry; at; at = at->next) {
		const struct lmr_system *home = site_system_of(site, &at->id);

		if (home && streq(home->name, system))
			return true;
	}
	return !entry;
}

/* Another system's radio may roam onto a talkgroup of this one, but asks for nothing else here. */
static int check_parties(const struct site *site, const char *system, const struct event *event,
			 struct diag *diag)
{
	struct party group = event_party(event, ROLE_GROUP), user = event_party(event, ROLE_USER);
	const char *home = or_else(site_system(site, user, ID_USER)->name, system);

	if (!is_talkgroup_of(site, group, system))
		return diag_set(diag, -EINVAL, "%s is no talkgroup of %s",
				or_else(group.lmr, group.uri), system);
	if (!party_known(group) && event_is_request(event) && !streq(home, system))
		return diag_set(diag, -EINVAL, "%s is no radio of %s", user.lmr, system);
	return 0;
}

int command_check(const struct hub_port *hub, const char *system, struct event *event,
		  struct diag *diag)
{
	if (event_is(event, "shutdown") || event_is(event, "site.reload"))
		return diag_set(diag, -EINVAL, "%s is for the operator, and not for a link",
				event_type(event));
	if (!streq(or_else(event_text(event, "src"), "lmr"), "lmr"))
		return diag_set(diag, -EINVAL, "\"src\" is \"%s\"; expected lmr, or none",
				event_text(event, "src"));
	if (!streq(or_else(event_text(event, "system"), system), system))
		return diag_set(diag, -EINVAL, "\"system\" is \"%s\"; expected %s, or none",
				event_text(event, "system"), system);
	event_set_side(event, "src", SIDE_LMR);
	event_set_str(event, "system", system);
	return hub_check_input(hub, event, diag) < 0
		       ? -EINVAL
		       : check_parties(hub->site, system, event, diag);
}
