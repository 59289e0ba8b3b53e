/* A SIP session: one INVITE dialog with its media, which is one leg of a call. */
#ifndef IWF_LINK_MCPTT_SESSION_H
#define IWF_LINK_MCPTT_SESSION_H

#include "mcptt/leg.h"
#include "mcptt/media.h"
#include "mcptt/messages.h"
#include "mcptt/publisher.h"
#include "port/query.h"
#include "port/wire.h"
#include "sip/session_timer.h"

struct session;

/* Set all but the last two, which are zeroed. */
struct sessions {
	struct hub_port *hub;
	struct endpoint *endpoint;
	struct publisher *publisher;
	struct messages *messages;
	struct rtp_ports ports;
	struct leg_table legs;
	bool (*reinvite)(struct session *session, const struct event *request); /* to refresh one */
	void (*send_notices)(struct session *session);

	struct queue all;
	struct timer last_words;
};

struct session {
	struct leg leg; /* first, so that the table's legs are sessions */
	struct sessions *sessions;
	struct sip_dialog dialog;
	struct media media;
	enum {
		SESSION_INVITING,
		SESSION_OFFERED,
		SESSION_UP,
		SESSION_CLOSING
	} state;

	bool is_pre_established;
	struct event *last_call; /* of such a one: its Disconnect waits for its voice */
	char *identity;		 /* the session identity, if we are the focus */

	struct sip_strans *strans; /* the request that we owe an answer, or whose ACK we await */
	struct sip_ctrans *ctrans; /* our INVITE */
	struct event *reason;	   /* the emergency.request that our INVITE is for, or NULL */
	usec_t proceeding_since;   /* when our re-INVITE had a provisional response, or 0 */
	bool is_cancelling;	   /* that re-INVITE */
	struct query query;	   /* for the request in `strans` */
	struct query handover;	   /* offers the stages a call that we began without them */

	struct queue notices;	  /* emergency.requests that wait for their turn */
	struct timer turn;	  /* calls send_notices() */
	usec_t glare_until;	  /* after a 491, no re-INVITE goes before this */
	struct event *true_state; /* the response whose INFO follows the ACK */
	struct event
		*accepted; /* our last request that got a 2xx, which the peer's INFO is about */
	bool is_partly_accepted; /* that had warning 149, and the INFO is still to come */

	uint32_t sdp_id;
	unsigned sdp_version;
	struct sip_session_timer refresh;
	struct timer end;
};

void sessions_free(struct sessions *sessions);

/* Sends BYE or CANCEL on those that the stages have not released. */
void sessions_close_all(struct sessions *sessions);

/* Whether voice is still waiting to go out. */
bool sessions_are_sending(const struct sessions *sessions);

/* NULL if there is no room for it. Its dialog is still to be made. */
struct session *session_new(struct sessions *sessions, const struct address *signalling);

/* After anything that may let a waiting notice go, or leave it without a session. */
void session_review(struct session *session);

/* Frees it once the current turn of the loop is over. */
void session_end(struct session *session);

/* Makes it the leg that this event is about, and ends any other that was. */
void session_become_leg(struct session *session, const struct event *event);

/* The leg that an event from the stages is for, or NULL. */
struct session *session_for(const struct sessions *sessions, const struct event *event);

/* Tells the stages that the leg has gone. `strans` has the request that says so, or is NULL. */
void session_report_release(struct session *session, const struct sip_strans *strans,
			    const char *reason);

/* Ends the leg from our side, once its voice has gone out. */
void session_release(struct session *session);

/* Adds the Contact and our SDP. */
void session_describe(struct session *session, struct sip_draft *draft);

/*
 * Before a 200 that the stages have given; `request` is needed only for a call.response. If the
 * call's emergency state is not what was asked for, the 200 gets warning 149, and an INFO is to
 * follow its ACK.
 */
void session_promise_state(struct session *session, const struct event *request,
			   const struct event *response, struct sip_draft *draft);

/* Sends that INFO, if one is promised. */
void session_send_state(struct session *session);

/* Answers an INVITE or UPDATE with 200. The draft may already have a Warning. */
void session_accept(struct session *session, struct sip_strans *strans, struct sip_draft *draft);

/* A floor event or a media.frame from the stages, to each leg that it is for. */
void sessions_send_media(struct sessions *sessions, const struct event *event);

/* For a media.cut. */
void sessions_cut_voice(struct sessions *sessions, const struct event *talker);

#endif
