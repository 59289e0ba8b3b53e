/* The results that a response can carry, with their SIP status and MCPTT warning (TS 24.379 4.4).
 */
#ifndef IWF_EVENT_RESULT_H
#define IWF_EVENT_RESULT_H

#include "event/event.h"

enum result {
	RESULT_OK,
	RESULT_BAD_REQUEST,
	RESULT_FORBIDDEN,
	RESULT_NOT_FOUND,
	RESULT_TIMEOUT,
	RESULT_UNAVAILABLE,
	RESULT_BUSY,
	RESULT_CANCELLED,
	RESULT_BAD_CODEC,
	RESULT_NO_RESOURCES,
	RESULT_LINK_DOWN,
	RESULT_DECLINED,
	RESULT_REFUSED,
	RESULT_UNKNOWN_GROUP,
	RESULT_UNKNOWN_USER,
	RESULT_UNKNOWN_SESSION,
	RESULT_WRONG_HOME,
	RESULT_MISSING_FEATURE_TAG,
	RESULT_NO_MEMBERS,
	RESULT_BROADCAST_CALL,
	RESULT_GROUP_DISABLED,
	RESULT_NOT_MEMBER,
	RESULT_PREARRANGED_GROUP,
	RESULT_CHAT_GROUP,
	RESULT_MAY_NOT_CALL,
	RESULT_NOT_AFFILIATED,
	RESULT_MAY_NOT_JOIN,
	RESULT_TOO_MANY_PARTICIPANTS,
	RESULT_NO_CALL,
	RESULT_NOT_PARTICIPANT,
	RESULT_REGROUPED,
	RESULT_GROUP_EXISTS,
	RESULT_NO_IDENTITY,
	RESULT_UNSUPPORTED,
	RESULT_ALTERNATIVES,
	RESULT_ENCRYPTION_FORBIDDEN,
	RESULT_ENCRYPTION_REQUIRED,
	RESULT_LMR_CODEC_REQUIRED,
};

/* Warnings that a 200 may carry */
#define WARNING_MEMBERS_LEFT_OUT 122
#define WARNING_SESSION_EXISTS 123
#define WARNING_PARTLY_ACCEPTED 149

const char *result_name(enum result result);
int result_status(enum result result);
int result_warning(enum result result);
const char *result_reason(enum result result); /* in words */
enum result result_from_status(int status, int warning);

/* The standard's words for a warning number, or "" if we never send it. */
const char *warning_text(int warning);

/* Reads `result`, or else `status` and `warning`. A response with neither means yes. */
enum result event_result(const struct event *response);

/* Sets `result`, and toward MCPTT also `status` and `warning`. */
void event_set_result(struct event *response, enum result result);

/* Whether the same request might succeed later without anyone changing their mind. */
bool result_is_transient(enum result result);

#endif
