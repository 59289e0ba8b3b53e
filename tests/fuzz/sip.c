/* SIP messages, with their XML bodies and SDP. */
#include "fuzz.h"
#include "wire/sip/describe.h"
#include "wire/sip/sdp.h"
#include "wire/sip_event.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct sip_message *message = sip_parse(slice_of(data, size));
	struct sdp sdp;

	sip_framed_length(slice_of(data, size));
	if (!message)
		return 0;

	struct event *before = event_new("private.request", 0);
	struct event *event = message->method ? sip_request_event(message, before, 0)
					      : sip_response_event(message, before, 0);

	sip_describe(message, event);
	insist_on_valid(event);
	if (sdp_parse(&sdp, sip_part(message, SDP_TYPE))) {
		struct buf answer = { 0 };

		sdp_keep_known_formats(&sdp);
		sdp_write(&sdp, 1, 1, &answer);
		buf_free(&answer);
	}
	event_free(before);
	sip_free(message);
	return 0;
}
