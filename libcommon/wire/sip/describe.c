/*
 * sip_describe() and event_set_net() each add one nested object, which records the message without
 * interpreting it. The other two give it meaning for the MCPTT and the ISSI readers alike: what an
 * SDP says of the floor depends on the event's type, and a release takes its type and parties from
 * its dialog.
 */
#include "wire/sip/describe.h"

#include "event/party.h"
#include "wire/sip/sdp.h"

void sip_describe(const struct sip_message *message, struct event *event)
{
	const char *charging = or_else(sip_header(message, "p-charging-vector"), "");
	const char *icid = strcasestr(charging, "icid-value=");
	struct event *sip = event_new_record();

	event_set_str(sip, "method", message->method);
	event_set_str(sip, "uri", message->uri);
	if (!message->method)
		event_set_int(sip, "status", message->status);
	event_set_str(sip, "reason", message->reason);
	event_set_str(sip, "call_id", message->call_id);
	event_set_int(sip, "cseq", message->cseq);
	event_set_str(sip, "cseq_method", message->method ? NULL : message->cseq_method);
	event_set_str(sip, "from", message->from.uri);
	event_set_str(sip, "to", message->to.uri);
	event_set_flag(sip, "in_dialog", message->method && message->to.tag);
	event_set_flag(sip, "isfocus", message->contact.isfocus);
	event_set_str(sip, "event", sip_header(message, "event"));
	event_set_str(sip, "warning", sip_header(message, "warning"));
	event_set_str(sip, "resource_priority", sip_header(message, "resource-priority"));
	if (sip_header(message, "expires"))
		event_set_int(sip, "expires", sip_header_number(message, "expires", 0));
	if (icid) {
		icid += strlen("icid-value=") + (icid[strlen("icid-value=")] == '"');

		char *value = xstrndup(icid, strcspn(icid, "\";"));

		event_set_str(sip, "icid", value);
		free(value);
	}
	event_set_object(event, "sip", sip);
}

void event_set_net(struct event *event, uint64_t frame, const struct address *from,
		   const struct address *to, bool tcp)
{
	struct event *net = event_new_record();
	char text[ADDRESS_TEXT_SIZE];

	if (frame)
		event_set_int(net, "frame", (int64_t)frame);
	event_set_str(net, "src", address_format(from, text));
	event_set_str(net, "dst", address_format(to, text));
	event_set_str(net, "proto", tcp ? "tcp" : "udp");
	event_set_object(event, "net", net);
}

void sip_describe_sdp(const struct sip_message *message, struct event *event)
{
	struct sdp sdp;

	if (!sdp_parse(&sdp, sip_part(message, SDP_TYPE)))
		return;
	sdp_describe_codecs(&sdp, event);
	if (!message->method && !event_is(event, "sip.response"))
		event_set_flag(event, "floor_granted", sdp.floor.granted);
	if (!message->method || event_is(event, "sip.request"))
		return;
	event_set_flag(event, "implicit_floor", sdp.floor.implicit_request);
	if (sdp.floor.implicit_request && sdp.floor.priority > 0)
		event_set_int(event, "priority", sdp.floor.priority);
	if (event_is(event, "private.request") && event_side(event, "src") == SIDE_MCPTT)
		event_set_bool(event, "duplex", sdp.floor.address.port == 0);
}

void sip_describe_release(const struct event *dialog, struct event *event)
{
	if (!dialog || !(event_is(dialog, "call.request") || event_is(dialog, "private.request")))
		return;
	event_set_str(event, "type",
		      event_is(dialog, "call.request") ? "call.release" : "private.release");
	event_copy_parties(event, dialog);
}
