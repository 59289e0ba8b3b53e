/* The floor participant that we play for a local user. */
#ifndef IWF_FLOOR_PROXY_H
#define IWF_FLOOR_PROXY_H

#include "relay.h"

struct proxy *proxy_new(struct relay *relay, const struct talker *talker);
void proxy_free(struct proxy *proxy, const char *reason);

/* `event` is NULL for a timer. Reports an event that the state has no rule for. */
void proxy_dispatch(struct proxy *proxy, enum proxy_event kind, const struct event *event);

/* Its leg or the call has gone. */
void proxy_cut_off(struct proxy *proxy, const char *result);

/* The leg that its messages to the arbiter go by, or NULL. */
const struct leg *proxy_leg(const struct proxy *proxy);

#endif
