/* What goes out on one leg, in its order and at its pace: voice, and the floor messages about it.
 */
#ifndef IWF_LINK_MCPTT_PLAYOUT_H
#define IWF_LINK_MCPTT_PLAYOUT_H

#include "rtp/source.h"

/* One talker's RTP toward the peer. Dual floor needs two. */
struct lane {
	struct playout *playout;
	struct rtp_source source;
	char *talker;	      /* whose voice was put last; NULL between bursts */
	int64_t granted_ssrc; /* as a participant: what we were told to send with; or -1 */
	enum {
		GRANT_AWAITED,
		GRANT_HELD,
		GRANT_SPENT
	} grant;
};

/* Sends the event now. Returns how long it plays. */
typedef usec_t playout_fn(void *owner, struct lane *lane, const struct event *event);

struct playout {
	struct lane lanes[2];
	bool is_swapped;    /* the second lane is the ordinary talker's */
	bool is_overridden; /* the other lane has a talker */
	playout_fn *send;
	void *owner;
};

void playout_init(struct playout *playout, struct clock *clock, playout_fn *send, void *owner);
void playout_free(struct playout *playout);

/* The ordinary talker's lane, or the overriding one's. */
struct lane *playout_lane(struct playout *playout, bool overriding);

/* A media.frame, a floor event, or a "media.drained", which comes out after all else. */
void playout_put(struct playout *playout, const struct event *event);

/* Drops the voice that waits: that of this event's user, or with NULL all. Returns how much. */
size_t playout_cut(struct playout *playout, const struct event *talker);

/* The same for a server's Floor Revoke, which need not name whom it is for. */
size_t playout_revoke(struct playout *playout, const struct event *revoke);

bool playout_is_busy(const struct playout *playout);

#endif
