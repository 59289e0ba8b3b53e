/*
 * RTP names nobody, and a floor message may claim anything. So the leg decides whom they are from
 * and for, and a User ID counts only on a leg that several share, and only for that side's users.
 */
#include "mcptt/leg_parties.h"

#include "wire/mcptt/floor_event.h"

static void name_in_private_call(const struct leg *leg, struct event *event)
{
	bool we_called = event_side(leg->origin, "src") == SIDE_IWF;
	const char *radio = event_str(leg->origin, we_called ? "user" : "target");
	const char *user = event_str(leg->origin, we_called ? "target" : "user");
	bool is_about_radio =
		floor_event_is_from_server(event) && !event_is(event, "floor.idle") &&
		(!event_is(event, "floor.taken") || streq(event_str(event, "user"), radio));

	event_set_str(event, "user",
		      event_is(event, "floor.idle") ? NULL
		      : is_about_radio		    ? radio
						    : user);
	event_set_str(event, "target", is_about_radio ? user : radio);
}

/* The User ID of a floor message, if it is a URI of that side's. */
static const char *named_user(const struct site *site, const struct event *event, enum side side,
			      char uri[URI_MAX_LENGTH + 1])
{
	struct event *fields = event_object(event, "rtcp");
	struct diag ignored;
	bool valid = uri_canonical(or_else(event_str(fields, "user_id"), ""), uri, &ignored) == 0 &&
		     site_side_of(site, (struct party){ .uri = uri }) == side;

	event_free(fields);
	return valid ? uri : NULL;
}

/* A member's leg speaks for that member, whatever its messages claim. */
static void name_as_focus(struct leg *leg, const struct site *site, const char *contact,
			  struct event *event)
{
	char uri[URI_MAX_LENGTH + 1];

	/* Voice is the granted user's, whoever has asked for the floor since. */
	if (!*leg->party && event_is(event, "media.frame") && event_has(event, "user"))
		return;
	if (!*leg->party && (named_user(site, event, SIDE_MCPTT, uri) || !leg->talker))
		replace_string(&leg->talker,
			       or_else(named_user(site, event, SIDE_MCPTT, uri), contact));
	event_set_str(event, "user", *leg->party ? leg->party : leg->talker);
}

static void name_as_participant(struct leg *leg, const struct site *site, struct event *event)
{
	char uri[URI_MAX_LENGTH + 1];

	if (event_is(event, "floor.taken") || event_is(event, "floor.idle") ||
	    event_is(event, "media.frame")) {
		event_set_str(event, "target", leg->party);
	} else {
		bool is_shared = streq(leg->party, site->identity);

		event_set_str(event, "user",
			      is_shared
				      ? or_else(named_user(site, event, SIDE_LMR, uri), leg->party)
				      : leg->party);
		event_set_str(event, "leg", is_shared ? leg->party : NULL);
	}
}

void leg_name_sender(const struct leg *leg, struct event *request)
{
	if (call_is_private(leg->origin))
		name_in_private_call(leg, request);
	else if (leg->is_focus && *leg->party)
		event_set_str(request, "user", leg->party);
}

void leg_set_parties(struct leg *leg, const struct site *site, const char *contact,
		     struct event *event)
{
	if (call_is_private(leg->origin)) {
		name_in_private_call(leg, event);
		return;
	}
	event_set_str(event, "group", leg->call_key);
	if (leg->is_focus)
		name_as_focus(leg, site, contact, event);
	else
		name_as_participant(leg, site, event);
}
