/* The events on standard input, released at their recorded pace. */
#ifndef IWF_LINK_HUB_FEED_H
#define IWF_LINK_HUB_FEED_H

#include "port/hub_port.h"

struct feed;

/*
 * Nothing is released until `wait_for` MCPTT users have joined a call. Events whose `src` is "iwf"
 * are left out, unless `takes_own_events`.
 */
struct feed *feed_start(struct hub_port *hub, unsigned wait_for, bool takes_own_events);

/* Frees it. Returns an exit status, which counts bad lines and requests that failed. */
int feed_finish(struct feed *feed);

/* At the end of each turn of the loop. */
void feed_resume(struct feed *feed);

/* For each call.state: counts the users that join. */
void feed_watch(struct feed *feed, const struct event *news);

/* Whether the input has ended, its requests are answered, and its radios have stopped talking. */
bool feed_is_done(const struct feed *feed);

#endif
