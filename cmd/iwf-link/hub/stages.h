/* The pipeline of stages, as a child: what the gateway receives goes in, what it sends comes out.
 */
#ifndef IWF_LINK_HUB_STAGES_H
#define IWF_LINK_HUB_STAGES_H

#include "link.h"
#include "port/query.h"

/* With no `command`, runs the six stages. `record` may be NULL. Ends the program on a fault. */
void stages_start(struct link *link, char *const *command, const char *record);

/* Waits for the child, and raises the gateway's exit status to its. */
void stages_finish(struct link *link);

/* Stamps the event with the time, queues it for the stages, and frees it. */
void stages_put(struct link *link, struct event *event);

/* At the end of each turn of the loop. */
void stages_flush(struct link *link);

/* Whether all that was put in has come out again. */
bool stages_are_settled(const struct link *link);

/* Whether so much is waiting to go in that those who can wait should. */
bool stages_are_busy(const struct link *link);

#endif
