/* The other end: the stages or a command, driven in lock step on made-up time; or a gateway. */
#ifndef IWF_CONSOLE_SESSION_H
#define IWF_CONSOLE_SESSION_H

#include "base/queue.h"
#include "event/reader.h"
#include "stage/pipeline.h"

struct session {
	bool is_live; /* a gateway, whose time is real */
	struct child child;
	int to_peer;
	struct event_reader reader;
	usec_t now;
	unsigned steps;
	bool is_stepping;
	char *refusal; /* what the gateway had against the last event */

	struct queue history; /* the events that the IWF has sent */
	size_t step_began;    /* the first of them that the last arrival or wait brought about */

	/* Optional: sees each event that comes back */
	void (*show)(void *context, const struct event *event);
	void *context;
};

/* Attaches to `socket` if that is not NULL; otherwise runs `command`, or with NULL the stages. */
int session_open(struct session *session, const struct invocation *invocation, const char *socket,
		 char *const *command, struct diag *diag);

/* Fails if the command did. */
int session_close(struct session *session, struct diag *diag);

/* Takes over the event, and returns once all that follows from it has come back. */
int session_send(struct session *session, struct event *event, struct diag *diag);
int session_wait(struct session *session, usec_t duration, struct diag *diag);

/* Takes in what comes within this time. Returns 1 if anything did, or an error at the end. */
int session_listen(struct session *session, int milliseconds, struct diag *diag);

#endif
