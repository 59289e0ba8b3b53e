/* The floor control server's machine for each participant (TS 24.380 6.3.5). */
#ifndef IWF_FLOOR_PARTICIPANT_H
#define IWF_FLOOR_PARTICIPANT_H

#include "server.h"
#include "talker.h"

enum participant_state {
	U_NOT_PERMITTED_IDLE,
	U_NOT_PERMITTED_TAKEN,
	U_PERMITTED,
	U_PENDING_REVOKE,
	U_SENDS_MEDIA,
};

enum participant_event {
	U_REQUEST,
	U_RELEASE,
	U_POSITION_REQUEST,
	U_RTP,
};

struct participant {
	struct sender sender;
	struct server *server;
	enum participant_state state; /* either NOT_PERMITTED stands for both */
	usec_t stamp;		      /* when it pressed */
	size_t position;	      /* as last told; 0: never */
	enum revoke_cause revoke_cause;
	struct timer silence; /* T1 or T11; after its release, until its voice has expired */
	struct timer limit;   /* T2 or T12 */
	struct timer repeat;  /* T8 or T20 */
	int repeats;
	struct timer tidy;
};

static inline struct talker *talker_of(struct participant *participant)
{
	return &participant->sender.talker;
}

static inline bool participant_has_floor(const struct participant *participant)
{
	return participant->state == U_PERMITTED || participant->state == U_PENDING_REVOKE;
}

/* It frees itself once it has nothing to do. */
struct participant *participant_new(struct server *server, const struct talker *talker);
void participant_free(struct participant *participant);

/* Reports an event that the state has no rule for. */
void participant_dispatch(struct participant *participant, enum participant_event kind,
			  const struct event *event);

/* Works out its rank anew, as talker_rank() does. The caller then dispatches G_RERANKED. */
bool participant_rank(struct participant *participant, enum level claim);

/* It loses its place or the floor, because its leg has gone. */
void participant_leave(struct participant *participant);

/* The same for one that can still be told; what it goes on transmitting is no new request. */
void participant_evict(struct participant *participant, enum deny_cause cause);

/* From the machine of the call */

void participant_grant(struct participant *participant, bool repeat);
void participant_deny(struct participant *participant, enum deny_cause cause, const char *result);
void participant_revoke(struct participant *participant, enum revoke_cause cause);
void participant_tell_position(struct participant *participant);

/* Lets its voice go or wait, as its state says. */
void participant_update_burst(struct participant *participant);

/* It has the floor no longer. */
void participant_stop(struct participant *participant);

#endif
