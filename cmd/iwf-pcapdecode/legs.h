/* What SIP has said about each call: its legs, who is on them, and where their media goes. */
#ifndef IWF_PCAPDECODE_LEGS_H
#define IWF_PCAPDECODE_LEGS_H

#include "base/queue.h"
#include "dissection.h"
#include "wire/mcptt/talkers.h"
#include "wire/sip/message.h"
#include "wire/sip/sdp.h"

#define CALL_LIFETIME SECONDS(4 * 3600) /* with no sign of life */

enum end {
	CALLER,
	CALLEE,
};

/* A dialog. Tables may forget it at any time, so others keep its `call_id` and not a pointer. */
struct leg {
	char *call_id;
	char *call;	       /* names the whole call that the leg is part of */
	char *link;	       /* what tied it to the call; NULL once it has left */
	struct event *request; /* that began it */
	char *caller_tag;
	struct talkers talkers; /* as Floor Taken has them */
	struct {
		char *user;		     /* NULL at a group's server */
		struct talkers granted;	     /* those behind this end, as Floor Granted has them */
		struct address audio, floor; /* from its last SDP */
	} ends[2];
	struct queue streams; /* of struct rtp_stream */
};

/* A port that an SDP has named. */
struct endpoint {
	char *call_id;
	enum end end;
	bool is_iwf;
	struct address node; /* the SIP address of whoever has the port */
	size_t format_count;
	struct sdp_format *formats;
};

/* Where a flow of voice or floor control belongs. Both pointers may be NULL. */
struct route {
	struct leg *leg;
	const struct endpoint *endpoint;
	enum end sender;
	struct hop hop;
};

/* Called when a leg leaves its call or is forgotten. It must leave the leg with no streams. */
typedef void end_media_fn(void *context, struct leg *leg);

struct legs {
	const struct dissection *dissection;
	struct recent by_call_id; /* struct leg */
	struct recent endpoints;  /* struct endpoint, by address */
	struct recent calls;
	end_media_fn *end_media;
	void *context;
};

void legs_init(struct legs *legs, const struct dissection *dissection, end_media_fn *end_media,
	       void *context);

struct leg *leg_find(struct legs *legs, const char *call_id);

/* `event` is that of the request. */
struct leg *leg_begin(struct legs *legs, const struct sip_message *request,
		      const struct event *event);
void leg_leave_call(struct legs *legs, struct leg *leg);
void leg_learn_media(struct legs *legs, struct leg *leg, const struct sip_message *message,
		     const struct hop *hop, bool is_new);

struct route route_of(struct legs *legs, const struct flow *flow);

/* Sets the side, group and call. */
void route_describe(const struct route *route, struct event *event);

/* Whose voice this is, or NULL. */
const char *route_talker(const struct route *route, uint32_t ssrc);

static inline const char *route_sender(const struct route *route)
{
	return route->leg ? route->leg->ends[route->sender].user : NULL;
}

static inline const char *route_receiver(const struct route *route)
{
	return route->leg ? route->leg->ends[!route->sender].user : NULL;
}

#endif
