/*
 * A request starts as a sip.request, and the ISSI or the MCPTT reader gives it a better type if it
 * can. A final response takes its type from the request's: X.request is answered by X.response. A
 * response or an MCPTT request that then fails event_check() goes back to the plain type, with the
 * reason in `malformed`.
 */
#include "wire/sip_event.h"

#include "event/check.h"
#include "event/party.h"
#include "event/result.h"
#include "wire/mcptt/read.h"
#include "wire/p25/issi_sip.h"
#include "wire/sip/describe.h"

static struct event *new_event(const struct sip_message *message, const char *type, usec_t time)
{
	struct event *event = event_new(type, time);

	event_set_side(event, "src", issi_sip_detect(message) ? SIDE_LMR : SIDE_MCPTT);
	event_set_str(event, "malformed", message->flaw);
	return event;
}

/* What the wire put into an event must not make it one that the tools would refuse to read. */
static void demote_if_invalid(struct event *event, const char *plain_type)
{
	struct diag diag;

	if (event_check(event, &diag) == 0)
		return;
	event_set_str(event, "type", plain_type);
	event_set_str(event, "malformed", diag.text);
}

struct event *sip_request_event(const struct sip_message *request, const struct event *dialog,
				usec_t time)
{
	struct event *event = new_event(request, "sip.request", time);

	if (request->unusable)
		return event;
	if (issi_sip_detect(request)) {
		issi_read_request(request, dialog, event);
		return event;
	}
	mcptt_read_request(request, dialog, event);
	demote_if_invalid(event, "sip.request");
	return event;
}

static char *response_type(const struct sip_message *response, const struct event *request)
{
	const char *type = request ? event_type(request) : "";
	const char *dot = strchr(type, '.');

	if (response->status == 180 && streq(type, "private.request"))
		return xstrdup("private.ringing");
	if (response->status < 200 || response->unusable || !streq(dot, ".request"))
		return xstrdup("sip.response");
	return xasprintf("%.*s.response", (int)(dot - type), type);
}

struct event *sip_response_event(const struct sip_message *response, const struct event *request,
				 usec_t time)
{
	char *type = response_type(response, request);
	struct event *event = new_event(response, type, time);
	int warning = mcptt_warning(response);

	if (request) {
		event_copy_parties(event, request);
		event_copy_key(event, request, "leg");
	}
	if (!event_is(event, "sip.response") && response->status >= 200)
		event_set_str(event, "result",
			      result_name(result_from_status(response->status, warning)));
	if (!response->unusable)
		event_set_int(event, "status", response->status);
	if (warning)
		event_set_int(event, "warning", warning);
	if (sip_header_number(response, "retry-after", -1) >= 0)
		event_set_int(event, "retry_after", sip_header_number(response, "retry-after", 0));
	if (response->contact.isfocus && response->status / 100 == 2 &&
	    streq(response->cseq_method, "INVITE"))
		event_set_str(event, "session", response->contact.uri);
	sip_describe_sdp(response, event);
	mcptt_read_response(response, event);
	demote_if_invalid(event, "sip.response");
	free(type);
	return event;
}
