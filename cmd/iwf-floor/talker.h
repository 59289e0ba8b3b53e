/* Talkers: how they rank, whether they may talk, and the messages that go to them. */
#ifndef IWF_FLOOR_TALKER_H
#define IWF_FLOOR_TALKER_H

#include "call.h"

/* TS 24.380 8.2.6.2 */
enum deny_cause {
	DENY_TAKEN = 1,
	DENY_RETRY_LATER = 4,
	DENY_RECEIVE_ONLY = 5,
	DENY_QUEUE_FULL = 7,
	DENY_OTHER = 255,
};

/* TS 24.380 8.2.10.2 */
enum revoke_cause {
	REVOKE_TOO_LONG = 2,
	REVOKE_NO_PERMISSION = 3,
	REVOKE_PREEMPTED = 4,
	REVOKE_BY_CLIENT = 7,
	REVOKE_OTHER = 255,
};

#define POSITION_NOT_QUEUED 254

/* Borrows the names from the event. */
struct talker talker_from_event(const struct call *call, const struct event *event, enum side side);

/* A talker that owns its names, until talker_free(). */
void talker_set(struct talker *slot, const struct talker *talker);
void talker_free(struct talker *talker);

/* Takes what a new request asks for. */
void talker_ask(const struct call *call, struct talker *talker, const struct event *request);

/*
 * Works out priority and level from what was asked for, the user's limit and the emergencies that
 * stand. `claim` is a level that has been given since. Returns whether the level has risen.
 */
bool talker_rank(const struct call *call, struct talker *talker, enum level claim);

static inline bool talker_is_emergency(const struct talker *talker)
{
	return talker->level == LEVEL_EMERGENCY;
}

/* Whether both talk from the same side, and for radios from the same talkgroup. */
bool talker_same_place(const struct talker *a, const struct talker *b);

/* Above 0 if `a` is served first, below if `b` is. Level counts before priority. */
int talker_compare(const struct talker *a, const struct talker *b);

bool talker_preempts(const struct call *call, const struct talker *talker,
		     const struct talker *other);

/* Whether it would pre-empt an ordinary talker. */
bool talker_is_urgent(const struct call *call, const struct talker *talker);

/* 0 if the talker may ask for the floor in this call; otherwise why not. */
enum deny_cause talker_bar(const struct call *call, const struct talker *talker);

/* Its priority as other systems get it: at least the call's, and at most the user's limit. */
int talker_outward_priority(const struct call *call, const struct talker *talker);

/* Toward an LMR system with a table of priorities, sets `lmr_priority`. */
void talker_add_lmr_priority(const struct call *call, const struct talker *talker,
			     struct event *message);
void talker_add_location(const struct talker *talker, struct event *message);

/* Adds what every floor message says about the call and the talker, who may be NULL. */
void talker_describe(const struct call *call, const struct talker *talker, struct event *message);

/* A message about the talker, for the talker's side. */
struct event *talker_message(const struct call *call, const char *type,
			     const struct talker *talker);
void talker_deny(const struct call *call, const struct talker *talker, int cause,
		 const char *result);
void talker_revoke(const struct call *call, const struct talker *talker, int cause, bool repeat);

#endif
