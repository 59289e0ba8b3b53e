/*
 * The two forms of PIDF (TS 24.379 9.3.1.2) swap their parties. Per user, `entity` is the user and
 * each affiliation names a group. Per group, `entity` is the group and each tuple is a user.
 */
#include "wire/mcptt/read_affiliation.h"

enum affiliation_status {
	NOT_AFFILIATED,
	AFFILIATING,
	AFFILIATED,
};

/* Takes an affiliation element, or NULL. */
static enum affiliation_status status_of(const struct xml_node *affiliation)
{
	const char *status = or_else(xml_attribute(affiliation, "status"), "affiliated");

	if (streq(status, "affiliating"))
		return AFFILIATING;
	return affiliation && streq(status, "affiliated") ? AFFILIATED : NOT_AFFILIATED;
}

/* Sets the parties of the document's first affiliation, and returns its status. */
static enum affiliation_status read_presence(struct reading *reading, const struct xml_node *pidf)
{
	const char *entity = xml_attribute(pidf, "entity"),
		   *tuple = xml_attribute(xml_find(pidf, "tuple"), "id");
	const char *addressed = xml_value(reading->info, "mcptt-request-uri");
	const char *caller = xml_value(reading->info, "mcptt-calling-user-id");
	const struct xml_node *first = xml_find(pidf, "affiliation");
	bool per_user =
		xml_attribute(first, "group") || (!caller && !(tuple && is_mcptt_uri(tuple)));

	event_set_str(reading->event, "group",
		      per_user ? xml_attribute(first, "group") : or_else(addressed, entity));
	event_set_str(reading->event, "user",
		      per_user ? or_else(entity, addressed) : or_else(caller, tuple));
	for (const struct xml_node *at = first;
	     per_user && at && xml_next(pidf, first, "affiliation");
	     at = xml_next(pidf, at, "affiliation"))
		event_append(reading->event, "groups", or_else(xml_attribute(at, "group"), ""));
	if (!per_user && pidf &&
	    ((addressed && !streq(addressed, entity)) ||
	     (caller && tuple && !streq(caller, tuple))))
		event_set_bool(reading->event, "inconsistent", true);
	event_set_str(reading->event, "p_id", xml_value(pidf, "p-id"));
	return status_of(first);
}

void read_publish(struct reading *reading)
{
	if (!reading->info)
		return;

	struct xml_node *pidf = mcptt_parse_part(reading->message, PIDF_TYPE, reading->event);
	bool affiliated = read_presence(reading, pidf) != NOT_AFFILIATED;

	xml_free(pidf);
	reading_set_type(reading,
			 affiliated && sip_header_number(reading->message, "expires", 1) > 0
				 ? "affiliation.request"
				 : "deaffiliation.request");
}

void read_subscriber(struct reading *reading)
{
	if (reading->dialog)
		event_copy_parties(reading->event, reading->dialog);
	else if (xml_value(reading->info, "mcptt-calling-user-id"))
		read_group_parties(reading);
	else
		event_set_str(reading->event, "user",
			      xml_value(reading->info, "mcptt-request-uri"));
}

/* NOTIFY */

static bool is_uri(const char *text, const char *uri)
{
	char ours[URI_MAX_LENGTH + 1], theirs[URI_MAX_LENGTH + 1];
	struct diag ignored;

	return text && uri_canonical(text, theirs, &ignored) == 0 &&
	       uri_canonical(uri, ours, &ignored) == 0 && streq(ours, theirs);
}

/* A user with several clients is as far along as the furthest of them. */
static enum affiliation_status furthest(enum affiliation_status a, enum affiliation_status b)
{
	return MAX(a, b);
}

/* `implied` is the group of an affiliation that names none, or NULL. */
static enum affiliation_status status_within(const struct xml_node *tuple, const char *group,
					     const char *implied)
{
	enum affiliation_status status = NOT_AFFILIATED;

	for (const struct xml_node *at = NULL; (at = xml_next(tuple, at, "affiliation"));)
		if (is_uri(or_else(xml_attribute(at, "group"), implied), group))
			status = furthest(status, status_of(at));
	return status;
}

/*
 * A document is the whole state of its entity, so what it leaves out of that does not hold. Of any
 * other user or group it says nothing: then this returns false.
 */
static bool find_status(const struct xml_node *pidf, const char *group, const char *user,
			enum affiliation_status *status)
{
	const char *entity = xml_attribute(pidf, "entity");

	*status = NOT_AFFILIATED;
	if (is_uri(entity, user)) {
		*status = status_within(pidf, group, NULL);
		return true;
	}
	if (!is_uri(entity, group))
		return false;
	for (const struct xml_node *tuple = NULL; (tuple = xml_next(pidf, tuple, "tuple"));)
		if (is_uri(xml_attribute(tuple, "id"), user))
			*status = furthest(*status, status_within(tuple, group, entity));
	return true;
}

/* The event is about the subscription's user and group only if the document is. */
void read_presence_notify(struct reading *reading)
{
	const struct slice *body = sip_part(reading->message, PIDF_TYPE);
	const char *user = reading->dialog ? event_str(reading->dialog, "user") : NULL;
	const char *group = reading->dialog ? event_str(reading->dialog, "group") : NULL;

	if (!body ||
	    !(reading->info || user || memmem(body->data, body->length, "mcpttPresInfo", 13)))
		return;

	struct xml_node *pidf = mcptt_parse_part(reading->message, PIDF_TYPE, reading->event);
	enum affiliation_status status = read_presence(reading, pidf), subscribed;

	/* RFC 6665 4.1.3: while a subscription is pending, its document means nothing. */
	bool is_final =
		pidf && !sip_header_mentions(reading->message, "subscription-state", "pending");

	if (user && group && find_status(pidf, group, user, &subscribed)) {
		event_copy_parties(reading->event, reading->dialog);
		status = subscribed;
	} else if (user && group && is_uri(event_str(reading->event, "user"), user) &&
		   is_uri(event_str(reading->event, "group"), group)) {
		is_final = false; /* only its mcptt-info names them */
	}
	if (is_final && status != AFFILIATING) {
		reading_set_type(reading, "affiliation.state");
		event_set_bool(reading->event, "affiliated", status == AFFILIATED);
	}
	xml_free(pidf);
}
