/*
 * We refresh if we are asked to, or if the peer cannot. A refresh goes at half the interval, and a
 * peer that fails to refresh is given up shortly before the end of it (RFC 4028 10).
 */
#include "sip/session_timer.h"

#define MIN_SE 90 /* seconds (RFC 4028 4) */

bool sip_session_timer_check(struct sip_strans *strans)
{
	struct sip_draft draft = { 0 };

	if (sip_header_number(strans->request, "session-expires", MIN_SE) >= MIN_SE)
		return true;
	sip_add_line(&draft.headers, "Min-SE: %d", MIN_SE);
	sip_strans_refuse_with(strans, 422, "the session interval is too short", &draft);
	return false;
}

void sip_session_timer_start(struct sip_session_timer *timer, const struct sip_message *message,
			     int default_s)
{
	bool we_are_uac = !message->method;
	int64_t asked = sip_header_number(message, "session-expires", 0);
	bool peer_can_refresh = we_are_uac
					? asked > 0
					: sip_header_mentions(message, "supported", "timer") ||
						  sip_header_mentions(message, "require", "timer");
	bool uas_refreshes = sip_header_mentions(message, "session-expires", "refresher=uas");
	int interval_s = asked ? (int)CLAMP(asked, MIN_SE, INT32_MAX) : default_s;

	timer->interval_s = interval_s;
	timer->we_refresh = !peer_can_refresh || uas_refreshes != we_are_uac;
	timer_start(
		&timer->timer,
		SECONDS(timer->we_refresh ? interval_s / 2 : interval_s - MIN(32, interval_s / 3)));
}

void sip_session_timer_ask(const struct sip_session_timer *timer, bool is_first,
			   struct sip_draft *draft)
{
	const char *refresher = timer->we_refresh ? ";refresher=uac" : ";refresher=uas";

	sip_add_line(&draft->headers, "Supported: timer");
	sip_add_line(&draft->headers, "Session-Expires: %d%s", timer->interval_s,
		     is_first ? "" : refresher);
}

void sip_session_timer_answer(const struct sip_session_timer *timer,
			      const struct sip_message *request, struct sip_draft *draft)
{
	if (!timer->we_refresh || sip_header_mentions(request, "supported", "timer"))
		sip_add_line(&draft->headers, "Require: timer");
	sip_add_line(&draft->headers, "Session-Expires: %d;refresher=%s", timer->interval_s,
		     timer->we_refresh ? "uas" : "uac");
}
