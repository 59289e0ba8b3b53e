/* Who is who in a call, and the beginnings of the events about it. */
#ifndef IWF_PRIVATECALL_MESSAGE_H
#define IWF_PRIVATECALL_MESSAGE_H

#include "negotiation.h"
#include "privatecall.h"

static inline struct stage *stage_of(const struct call *call)
{
	return &call->privatecall->stage;
}

static inline enum side caller_side(const struct call *call)
{
	return event_side(call->request, "src");
}

static inline const struct lmr_system *system_of(const struct call *call)
{
	return system_of_radio(stage_of(call)->site, call->request);
}

static inline enum level call_level(const struct call *call)
{
	return MAX(call->ends[SIDE_MCPTT].level, call->ends[SIDE_LMR].level);
}

/* Whoever sends it, a message about a call has the caller as `user` and the callee as `target`. */
struct event *message_to(const struct call *call, const char *type, enum side side);

/* A call.state. */
struct event *news(const struct call *call, const char *state);

/* The same, with the call's level and who is in an emergency. */
struct event *news_of_level(const struct call *call, const char *state);

#endif
