/* The floor control server's machine for each participant. */
#ifndef IWF_FLOOR_PARTICIPANT_H
#define IWF_FLOOR_PARTICIPANT_H

#include "server.h"

void participant_grant(struct participant *participant, bool repeat);
void participant_deny(struct participant *participant, enum deny_cause cause, const char *result);
void participant_revoke(struct participant *participant, enum revoke_cause cause);
void participant_tell_position(struct participant *participant);

/* It has the floor no longer. */
void participant_stop(struct participant *participant);

/* These fill controller_ops. */
void participants_take_event(struct call *call, const struct event *event);
void participants_joined(struct call *call, struct leg *leg, const struct event *news);
void participants_left(struct call *call, const struct leg *leg, const char *reason);
void participants_free(struct server *server, const char *reason);

#endif
