/* Which of the local users has to give way to which. Nothing here changes or sends anything. */
#ifndef IWF_FLOOR_RIVALS_H
#define IWF_FLOOR_RIVALS_H

#include "proxy.h"

/* The local user that talks, and if `dual` the one that talks over another; or NULL. */
struct proxy *local_talker(const struct relay *relay, bool dual);

/* The radio that has the floor of a linked talkgroup, or NULL. */
struct proxy *local_holder(const struct relay *relay);

/* The leg that this user would reach the arbiter by, or NULL. */
struct leg *uplink_for(const struct call *call, struct party user);

/* The same for a proxy, which keeps to a leg that it has asked on. */
struct leg *uplink_of(const struct proxy *proxy);

/* Whether it has no leg only because it has no name yet. */
bool lacks_name(const struct proxy *proxy);

/* The other proxy that has or wants the floor on its leg, or NULL. */
struct proxy *rival_on_leg(const struct proxy *proxy);

bool displaces(const struct proxy *proxy, const struct proxy *rival);

/* The one that keeps it from the floor of a linked talkgroup, or else from its leg; or NULL. */
struct proxy *blocker_of(const struct proxy *proxy);

/* Its place among those who wait here, from 1, if it is or were one of them. */
size_t place_here(const struct proxy *proxy);

/* 0 if it may wait for its rival; otherwise the cause to deny it with. */
int bar_to_waiting(const struct proxy *proxy, const struct proxy *rival);

#endif
