/*
 * Floor control when another system arbitrates: an MCPTT server for our radios, or the LMR system
 * for MCPTT users. Each user on this side has a proxy, which is the floor participant of TS 24.380
 * 6.2.4. contest.c settles rivals among them, and far.c follows the arbiter's own talkers.
 */
#ifndef IWF_FLOOR_RELAY_H
#define IWF_FLOOR_RELAY_H

#include "sender.h"

extern const struct arbiter_ops relay_ops;

struct relay {
	struct call *call;
	enum side local_side;
	bool linked; /* the LMR side keeps its own floor, and only asks to be heard beyond */
	struct senders proxies; /* only those who are doing something */

	struct timer review; /* runs after every event, to serve those who wait here */

	struct far_talker *far, *far_overrider;

	/* Of several legs that all report the floor, the one that is believed; and until when. */
	const struct leg *followed;
	usec_t followed_until;
	int64_t followed_seq; /* of the last frame that was taken from the arbiter */
};

#endif
