/* Session timers (RFC 4028): who refreshes a session, and how often. */
#ifndef IWF_LINK_SIP_SESSION_TIMER_H
#define IWF_LINK_SIP_SESSION_TIMER_H

#include "sip/strans.h"

/* The owner initialises `timer`. When that fires, it refreshes the session if `we_refresh`, and
 * otherwise ends it. */
struct sip_session_timer {
	int interval_s;
	bool we_refresh;
	struct timer timer;
};

/* Returns false after refusing a request whose interval is too short. */
bool sip_session_timer_check(struct sip_strans *strans);

/* Starts it by a request that we accept, or by the 2xx to ours. `default_s` is for one that names
 * no interval. */
void sip_session_timer_start(struct sip_session_timer *timer, const struct sip_message *message,
			     int default_s);

/* The first request leaves the choice of refresher to the peer. */
void sip_session_timer_ask(const struct sip_session_timer *timer, bool is_first,
			   struct sip_draft *draft);

/* For the 2xx to the request that started it. */
void sip_session_timer_answer(const struct sip_session_timer *timer,
			      const struct sip_message *request, struct sip_draft *draft);

#endif
