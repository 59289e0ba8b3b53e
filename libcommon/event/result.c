/*
 * One table serves both directions: a result gives its status and warning, and a response is read
 * by its warning first, since several results share each status.
 */
#include "event/result.h"

/* Where rows share a status and have no warning, the first is what that status reads as. */
static const struct result_row {
	const char *name;
	int status;
	int warning;
	const char *reason; /* NULL: the warning has the words */
} results[] = {
	[RESULT_OK] = { "ok", 200, 0, "done" },
	[RESULT_BAD_REQUEST] = { "bad_request", 400, 0,
				 "the request lacks something, or contradicts itself" },
	[RESULT_FORBIDDEN] = { "forbidden", 403, 0, "the called side does not permit this" },
	[RESULT_NOT_FOUND] = { "not_found", 404, 0, "there is no such user or group" },
	[RESULT_TIMEOUT] = { "timeout", 408, 0, "no answer came in time" },
	[RESULT_UNAVAILABLE] = { "unavailable", 480, 0, "the called side cannot be reached" },
	[RESULT_BUSY] = { "busy", 486, 0, "the called side is busy" },
	[RESULT_CANCELLED] = { "cancelled", 487, 0, "the request was withdrawn" },
	[RESULT_BAD_CODEC] = { "bad_codec", 488, 0, "no codec that is offered can be used" },
	[RESULT_NO_RESOURCES] = { "no_resources", 500, 0,
				  "the gateway or the radio system has no room for this now" },
	[RESULT_LINK_DOWN] = { "link_down", 503, 0, "the link to the called side is down" },
	[RESULT_DECLINED] = { "declined", 480, 110, NULL },
	[RESULT_REFUSED] = { "refused", 480, 0, "the called side refused" },
	[RESULT_UNKNOWN_GROUP] = { "unknown_group", 404, 113, NULL },
	[RESULT_UNKNOWN_USER] = { "unknown_user", 404, 141, NULL },
	[RESULT_UNKNOWN_SESSION] = { "unknown_session", 404, 0,
				     "there is no call with this session identity" },
	[RESULT_WRONG_HOME] = { "wrong_home", 403, 0, "the group is not homed at this gateway" },
	[RESULT_MISSING_FEATURE_TAG] = { "missing_feature_tag", 403, 0,
					 "Accept-Contact needs both MCPTT feature tags, unless the peer is set to be lenient" },
	[RESULT_NO_MEMBERS] = { "no_members", 480, 0, "nobody else is on the group" },
	[RESULT_BROADCAST_CALL] = { "broadcast_call", 480, 105, NULL },
	[RESULT_GROUP_DISABLED] = { "group_disabled", 403, 115, NULL },
	[RESULT_NOT_MEMBER] = { "not_member", 403, 116, NULL },
	[RESULT_PREARRANGED_GROUP] = { "prearranged_group", 404, 117, NULL },
	[RESULT_CHAT_GROUP] = { "chat_group", 404, 118, NULL },
	[RESULT_MAY_NOT_CALL] = { "may_not_call", 403, 119, NULL },
	[RESULT_NOT_AFFILIATED] = { "not_affiliated", 403, 120, NULL },
	[RESULT_MAY_NOT_JOIN] = { "may_not_join", 403, 121, NULL },
	[RESULT_TOO_MANY_PARTICIPANTS] = { "too_many_participants", 486, 122, NULL },
	[RESULT_NO_CALL] = { "no_call", 404, 137, NULL },
	[RESULT_NOT_PARTICIPANT] = { "not_participant", 403, 138, NULL },
	[RESULT_REGROUPED] = { "regrouped", 403, 148, NULL },
	[RESULT_GROUP_EXISTS] = { "group_exists", 403, 165, NULL },
	[RESULT_NO_IDENTITY] = { "no_identity", 500, 0, "no LMR identity is free to lend" },
	[RESULT_UNSUPPORTED] = { "unsupported", 501, 0, "the called side does not support this" },
	[RESULT_ALTERNATIVES] = { "alternatives", 488, 0,
				  "the call needs other parameters, which the body gives" },

	/* The status that goes with the warnings of TS 29.379 is unconfirmed. */
	[RESULT_ENCRYPTION_FORBIDDEN] = { "encryption_forbidden", 488, 300, NULL },
	[RESULT_ENCRYPTION_REQUIRED] = { "encryption_required", 488, 301, NULL },
	[RESULT_LMR_CODEC_REQUIRED] = { "lmr_codec_required", 488, 302, NULL },
};

static const struct {
	int number;
	const char *text;
} warnings[] = {
	{ 105, "subscription not allowed in a broadcast group call" },
	{ 110, "user declined the call invitation" },
	{ 113, "group document does not exist" },
	{ 115, "group is disabled" },
	{ 116, "user is not part of the MCPTT group" },
	{ 117, "the group identity indicated in the request is a prearranged group" },
	{ 118, "the group identity indicated in the request is a chat group" },
	{ 119, "user is not authorised to initiate the group call" },
	{ 120, "user is not affiliated to this group" },
	{ 121, "user is not authorised to join the group call" },
	{ 122, "too many participants" },
	{ 123, "MCPTT session already exists" },
	{ 137, "the indicated group call does not exist" },
	{ 138, "subscription of conference events not allowed" },
	{ 141, "user unknown to the participating function" },
	{ 148, "group is regrouped" },
	{ 149, "SIP INFO request pending" },
	{ 165, "group ID for regroup already in use" },
	{ 300, "LMR end-to-end encryption not permitted" },
	{ 301, "LMR end-to-end encryption required" },
	{ 302, "LMR codec required" },
};

const char *result_name(enum result result)
{
	return results[result].name;
}

int result_status(enum result result)
{
	return results[result].status;
}

int result_warning(enum result result)
{
	return results[result].warning;
}

const char *warning_text(int warning)
{
	for (size_t i = 0; i < ARRAY_SIZE(warnings); i++)
		if (warnings[i].number == warning)
			return warnings[i].text;
	return "";
}

const char *result_reason(enum result result)
{
	return or_else(results[result].reason, warning_text(results[result].warning));
}

enum result result_from_status(int status, int warning)
{
	if (status < 300)
		return RESULT_OK;
	for (size_t i = 0; warning && i < ARRAY_SIZE(results); i++)
		if (results[i].warning == warning)
			return (enum result)i;
	for (size_t i = 0; i < ARRAY_SIZE(results); i++)
		if (results[i].status == status)
			return (enum result)i;
	if (status == 603)
		return RESULT_DECLINED;
	return status / 100 == 5 ? RESULT_NO_RESOURCES : RESULT_REFUSED;
}

enum result event_result(const struct event *response)
{
	const char *name = event_str(response, "result");

	for (size_t i = 0; i < ARRAY_SIZE(results); i++)
		if (streq(results[i].name, name))
			return (enum result)i;

	enum result result = result_from_status((int)event_int(response, "status", 200),
						(int)event_int(response, "warning", 0));

	return name && result == RESULT_OK ? RESULT_REFUSED : result;
}

void event_set_result(struct event *response, enum result result)
{
	const struct result_row *row = &results[result];

	event_set_str(response, "result", row->name);
	if (event_side(response, "dst") != SIDE_MCPTT)
		return;
	event_set_int(response, "status", row->status);
	if (row->warning)
		event_set_int(response, "warning", row->warning);
}

bool result_is_transient(enum result result)
{
	return result == RESULT_TIMEOUT || results[result].status >= 500;
}
