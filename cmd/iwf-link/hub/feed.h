/* The events that an operator gives the gateway: on standard input, and by the control socket. */
#ifndef IWF_LINK_HUB_FEED_H
#define IWF_LINK_HUB_FEED_H

#include "link.h"

/* feed.c: standard input, released at its recorded pace */

/* Nothing is released until `wait_for` MCPTT users have joined a call. */
void feed_start(struct link *link, unsigned wait_for, bool takes_own_events);
void feed_free(struct link *link);

/* At the end of each turn of the loop. */
void feed_resume(struct link *link);

/* Counts the users that join. */
void feed_watch(struct link *link, const struct event *news);

/* Whether the input has ended, its requests are answered, and its radios have stopped talking. */
bool feed_is_done(const struct link *link);

/* control.c: the Unix socket of --serve, which only its owner can open */

void control_start(struct link *link, const char *path);
void control_free(struct link *link);

#endif
