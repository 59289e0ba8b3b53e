/*
 * Each extension is read and written from one description, so that the two directions agree.
 * private_flags[] pairs each element of private-call-params with a key and its value.
 * copy_what_needs_it() chooses the keys of our JSON body both ways, so a peer can set no key that
 * we would not send.
 */
#include "wire/mcptt/extensions.h"

#include "base/text.h"
#include "event/check.h"

static const struct private_flag {
	const char *element;
	const char *key;
	const char *text; /* NULL: the key is a boolean */
	bool truth;
} private_flags[] = {
	{ "floor-control", "duplex", NULL, false },
	{ "without-floor-control", "duplex", NULL, true },
	{ "implicit-floor", "implicit_floor", NULL, true },
	{ "without-implicit-floor", "implicit_floor", NULL, false },
	{ "manual-commencement", "commencement", "manual", false },
	{ "automatic-commencement", "commencement", "auto", false },
};

void private_params_read(const struct xml_node *info, struct event *event)
{
	const struct xml_node *parameters = xml_find(info, "private-call-params");

	for (size_t i = 0; parameters && i < ARRAY_SIZE(private_flags); i++) {
		const struct private_flag *flag = &private_flags[i];

		if (xml_find(parameters, flag->element) && flag->text)
			event_set_str(event, flag->key, flag->text);
		else if (xml_find(parameters, flag->element))
			event_set_bool(event, flag->key, flag->truth);
	}
}

void private_params_write(const struct event *event, struct buf *any_ext)
{
	buf_add_text(any_ext, "<private-call-params>");
	for (size_t i = 0; i < ARRAY_SIZE(private_flags); i++) {
		const struct private_flag *flag = &private_flags[i];

		if (flag->text ? streq(event_str(event, flag->key), flag->text)
			       : event_bool(event, flag->key, !flag->truth) == flag->truth)
			xml_add(any_ext, "<%s/>", flag->element);
	}
	buf_add_text(any_ext, "</private-call-params>");
}

static const char *const our_types[] = { "groupstatus.request", "groupcreate.request",
					 "coverage.return", NULL };

/* The first are the whole of a message of our own; the others add to a standard one. */
static const char *const whole_keys[] = { "type", "group", "user", "members", NULL };
static const char *const added_keys[] = { "refused",  "alternatives", "e2ee",
					  "security", "constituent",  NULL };

static bool has_only_our_form(const char *type)
{
	return names_find(our_types, type) >= 0;
}

static void copy_keys(struct event *to, const struct event *from, const char *const *keys)
{
	for (; *keys; keys++)
		event_copy_key(to, from, *keys);
}

static void copy_what_needs_it(struct event *to, const struct event *from, const char *type,
			       bool whole)
{
	if (whole)
		copy_keys(to, from, whole_keys);
	copy_keys(to, from, added_keys);
	if (starts_with(type, "groupstatus."))
		event_copy_key(to, from, "groups");
	if (starts_with(type, "regroup."))
		event_copy_key(to, from, "priority");
}

void our_body_write(const struct event *event, struct sip_draft *draft)
{
	struct event *body = event_new_record();

	copy_what_needs_it(body, event, event_type(event), has_only_our_form(event_type(event)));

	/* In a request, mcptt-info has it. */
	if (event_is_request(event))
		event_remove(body, "constituent");
	if (event_field_at(body, 0))
		event_format(body, sip_draft_optional_part(draft, OUR_BODY_TYPE));
	event_free(body);
}

void our_body_read(const struct sip_message *message, struct event *event)
{
	const struct slice *part = sip_part(message, OUR_BODY_TYPE);
	char *text = part ? slice_strdup(*part) : NULL;
	struct event *body;
	struct diag ignored;
	size_t used;

	if (text && event_parse(&body, text, strlen(text), &used, &ignored) == 0) {
		bool whole = event_is(event, "sip.request") && streq(message->method, "MESSAGE") &&
			     has_only_our_form(event_type(body));

		copy_what_needs_it(event, body, event_type(whole ? body : event), whole);
		event_free(body);
	}
	free(text);
}
